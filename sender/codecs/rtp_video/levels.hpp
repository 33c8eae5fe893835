// The levels of H.264 (its table A-1) and of H.265's main tier (its tables A.8 and A.9): what a
// decoder must be able to take.
#pragma once

#include <span>

#include "common/video/format.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade {

struct Level {
  /// Whether pictures of this size and rate are within it.
  bool takes(const VideoFormat& format) const;

  /// The pictures that a decoder keeps to predict from.
  int stored_pictures(Size size) const;

  int tenths;  ///< 31 for level 3.1
  double samples_in_picture;
  double samples_in_second;
  double samples_stored;
  double kbps;
};

/// From the lowest.
std::span<const Level> levels_of(wire::Standard standard);

/// The lowest that takes `format` at `kbps`, or else the highest.
const Level& lowest_level(wire::Standard standard, const VideoFormat& format, double kbps);

/// `name` is one of codec.level's choices. Throws InputError, with a level that would do, unless it
/// takes `format` at `kbps`.
const Level& level_named(std::string_view name, wire::Standard standard, const VideoFormat& format,
                         double kbps);

}  // namespace rainfade
