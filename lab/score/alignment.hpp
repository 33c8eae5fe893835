// Finds by content which picture of a reference each picture of a recording stands for.
//
// The answer is a series of stretches, in each of which the two videos advance together. A late
// start, a drop or an insertion begins a new stretch. A freeze that loses no time does not, so a
// frozen picture stands for the picture that should have been shown, and not for the one it
// repeats.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lab/score/thumbnails.hpp"

namespace rainfade {

struct Alignment {
  struct Stretch {
    std::int64_t offset() const { return reference - picture; }
    bool operator==(const Stretch&) const = default;

    std::int64_t picture = 0;    ///< its first, by its turn in the recording
    std::int64_t reference = 0;  ///< what that one stands for
  };

  /// Nothing for a picture that was inserted, and so stands for none. The answer may lie past the
  /// reference's end.
  std::optional<std::int64_t> reference_of(std::int64_t picture) const;

  /// Both numbers rise from each to the next. As it is made, it pairs pictures by number.
  std::vector<Stretch> stretches = {{}};

  /// The recording is a lossy one of the reference's length, which falls behind now and then and
  /// always catches up. So does the video of a receiver that shows late pictures.
  bool only_lags = false;
};

/// A recording at a lower rate has several `turns_in_picture`. It takes time in proportion to the
/// two lengths. Throws RunError if a stop is requested.
Alignment align(ThumbnailFile& reference, ThumbnailFile& recording, double turns_in_picture = 1);

}  // namespace rainfade
