// The channel's core as a relay, in real time.
#pragma once

#include <optional>
#include <string>

#include "common/base/file.hpp"
#include "common/net/address.hpp"

namespace rainfade {
namespace v1 {
class Settings;
}

struct ChannelOptions {
  Address listen;
  Address to;
  std::optional<Address> control;   ///< where the receiver dials
  std::optional<Address> upstream;  ///< the sender's back channel
  std::optional<std::string> folder;
  Overwrite overwrite = Overwrite::kRefuse;
};

/// Returns once a stop is requested.
void run_channel(const v1::Settings& settings, const ChannelOptions& options);

}  // namespace rainfade
