// Time as the cores see it: a value that is passed in, real or virtual.
#pragma once

#include <chrono>
#include <cmath>
#include <optional>

namespace rainfade {

using Duration = std::chrono::microseconds;

/// For the bottleneck, where whole microseconds would be too coarse at high rates.
using FineDuration = std::chrono::duration<double, std::micro>;

using Time = std::chrono::time_point<std::chrono::steady_clock, Duration>;

inline Duration from_milliseconds(double milliseconds) {
  return Duration{std::llround(milliseconds * 1000)};
}

inline double to_milliseconds(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

/// The earlier of two wake-up times, where an absent one means never.
inline std::optional<Time> earliest(std::optional<Time> a, std::optional<Time> b) {
  return !a || (b && *b < *a) ? b : a;
}

}  // namespace rainfade
