// How a macroblock has moved since an earlier picture, as codecs, concealers and the scorer see it.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace rainfade {

/// In half pixels.
struct MotionVector {
  /// Bit 0 is set if it points between columns, and bit 1 if between rows.
  int phase() const { return (x & 1) | (y & 1) << 1; }

  /// From a block to the whole pixel at, or above and to the left of, where the vector points.
  std::ptrdiff_t offset(std::ptrdiff_t stride) const { return (y >> 1) * stride + (x >> 1); }

  bool operator==(const MotionVector&) const = default;
  MotionVector operator+(MotionVector other) const { return {x + other.x, y + other.y}; }
  MotionVector operator-(MotionVector other) const { return {x - other.x, y - other.y}; }

  int x = 0;
  int y = 0;
};

/// By macroblock: the vector to the picture before, where there is one.
using KnownMotion = std::vector<std::optional<MotionVector>>;

}  // namespace rainfade
