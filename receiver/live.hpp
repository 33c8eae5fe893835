// The receiver's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/program/record_keeper.hpp"
#include "common/video/session_description.hpp"
#include "common/wire/stream_key.hpp"
#include "receiver/window.hpp"

namespace rainfade {

struct ReceiverOptions {
  Address listen;
  std::vector<Address> feedback;  ///< of one sender, by each path
  std::optional<Address> accept;
  std::optional<Address> rtcp_to;
  std::optional<Address> control;
  Access access;
  std::optional<wire::StreamKey> key;
  std::optional<std::string> video;
  std::optional<std::string> coded_video;  ///< a file for the stream as it was coded
  std::optional<Address> forward;
  std::optional<std::string> forward_description;
  Session session;          ///< of another program's stream
  OutputFolder folder;      ///< for the video and the record
  bool saves_video = true;  ///< in `folder`
  WindowOptions window;
  bool stay = false;  ///< for the next stream, when one ends
};

/// Returns at the end of the stream, once a stop is requested, or when the window is closed.
void run_receiver(const Settings& settings, const ReceiverOptions& options);

}  // namespace rainfade
