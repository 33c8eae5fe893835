// What the bench sees of a system from outside: each picture that went in, and each that came out.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "common/base/time.hpp"
#include "lab/systems/picture_mark.hpp"

namespace rainfade {

/// One capture. They are numbered from 0, and each is marked with its number.
struct Captured {
  Time at;
  std::int64_t picture = 0;  ///< of the clip
  bool was_taken = true;     ///< false if the sender was too far behind to be given it
};

/// One sighting. They are numbered from 0 too.
struct SeenPicture {
  Time at;
  std::optional<int> mark;
  bool is_copy = false;  ///< of the one before, bit for bit
};

/// The number of the latest capture by `time`. -1 if there was none.
inline std::int64_t latest_capture(std::span<const Captured> captures, Time time) {
  return std::ranges::upper_bound(captures, time, {}, &Captured::at) - captures.begin() - 1;
}

/// The number of the capture that a sighting's mark names, unless no picture so marked went in
/// lately.
inline std::optional<std::int64_t> marked_capture(std::span<const Captured> captures,
                                                  const SeenPicture& seen) {
  constexpr std::chrono::seconds kOldest{15};
  if (!seen.mark) return std::nullopt;
  const std::int64_t latest = latest_capture(captures, seen.at);
  const std::int64_t number = latest - (latest - *seen.mark + kMarks) % kMarks;
  if (number < 0 || !captures[number].was_taken || seen.at - captures[number].at > kOldest)
    return std::nullopt;
  return number;
}

}  // namespace rainfade
