// The receiver's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "common/net/address.hpp"
#include "receiver/window.hpp"

namespace rainfade {
namespace v1 {
class ReceiverSettings;
}

struct ReceiverOptions {
  Address listen;
  std::optional<Address> feedback;
  std::optional<std::string> video;
  std::optional<std::string> folder;  ///< for the video and the record
  WindowOptions window;
  Overwrite overwrite = Overwrite::kRefuse;
};

/// Returns at the end of the stream, once a stop is requested, or when the window is closed.
void run_receiver(const v1::ReceiverSettings& settings, const ReceiverOptions& options);

}  // namespace rainfade
