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
  Duration reordering_tolerance;  ///< a datagram that is out of order by less than this is not lost
  std::function<Time(std::uint32_t timestamp)> play_time;
};

}  // namespace rainfade
