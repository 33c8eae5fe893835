// The sender's core, driven in real time over UDP and gRPC.
#pragma once

#include <optional>
#include <string>

#include "common/base/file.hpp"
#include "common/net/address.hpp"

namespace rainfade {
namespace v1 {
class Settings;
}

struct SenderOptions {
  Address to;
  std::optional<Address> control;
  bool wait_for_receiver = false;
  std::optional<std::string> folder;  ///< for the record
  bool save_source = false;           ///< in `folder`
  Overwrite overwrite = Overwrite::kRefuse;
};

/// Returns at the end of the input, or once a stop is requested.
void run_sender(const v1::Settings& settings, const SenderOptions& options);

}  // namespace rainfade
