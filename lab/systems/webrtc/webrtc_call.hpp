// Both ends of a WebRTC call in one headless Chromium, as a command that the bench can run: Y4M in,
// and Y4M out. call.js makes the call, and this carries pictures to and from it.
//
// The browser is given no STUN server and can look up no name. Its sender is told of one candidate,
// which is the channel, so all of the call crosses the link.
#pragma once

#include "common/program/command_line.hpp"

namespace rainfade {

/// The word after `rainfade` that runs it.
inline constexpr const char* kWebrtcCommand = "webrtc-call";

/// Returns when its input ends, or a stop is requested.
void run_webrtc_call(const Arguments& arguments);

}  // namespace rainfade
