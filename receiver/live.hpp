// The receiver's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/program/record_keeper.hpp"
#include "common/wire/stream_key.hpp"
#include "receiver/window.hpp"

namespace rainfade {

struct ReceiverOptions {
  Address listen;
  std::optional<Address> feedback;
  std::optional<Address> control;
  Access access;
  std::optional<wire::StreamKey> key;
  std::optional<std::string> video;
  std::vector<Bytes> parameter_sets;  ///< for another program's H.264
  OutputFolder folder;                ///< for the video and the record
  bool saves_video = true;            ///< in `folder`
  WindowOptions window;
  bool stay = false;  ///< for the next stream, when one ends
};

/// Returns at the end of the stream, once a stop is requested, or when the window is closed.
void run_receiver(const Settings& settings, const ReceiverOptions& options);

}  // namespace rainfade
