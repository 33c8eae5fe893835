// What the play-out clock tells packet repair.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

struct RepairTiming {
  Time now;
  std::optional<Duration> rtt;    ///< nothing without a back channel
  Duration reordering_tolerance;  ///< the longest that a missing datagram is waited for
  std::function<Time(std::uint32_t timestamp)> play_time;

  /// The time of one picture, if the codec takes late retransmissions.
  std::optional<Duration> late_picture_time = {};
};

}  // namespace rainfade
