// The channel's core as a relay, in real time.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "channel/port_pairs.hpp"
#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/program/record_keeper.hpp"

namespace rainfade {

struct ChannelOptions {
  std::vector<PortPair> pairs;      ///< each with its path
  std::vector<PortPair> flows;      ///< for the video flows of each path's `cross`, in order
  std::optional<Address> control;   ///< where the receiver and `rainfade ctl` dial
  std::optional<Address> upstream;  ///< the sender's back channel
  std::optional<std::string> pcap;
  std::optional<std::string> losses;  ///< where to record the loss pattern
  Access access;
  OutputFolder folder;
};

/// Returns once a stop is requested.
void run_channel(const Settings& settings, const Recordings& recordings,
                 const ChannelOptions& options);

}  // namespace rainfade
