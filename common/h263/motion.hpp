// Motion vectors: their range, their prediction, and the compensation that they describe
// (H.263, 6.1).
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "common/h263/kernels.hpp"
#include "common/video/motion_vector.hpp"
#include "common/video/picture.hpp"

namespace rainfade::h263 {

/// Each component lies between -kVectorRange and kVectorRange - 1, so a vector reaches no further
/// than the next macroblock.
inline constexpr int kVectorRange = 32;

/// Vectors and their differences are sent modulo twice the range.
inline MotionVector wrapped(MotionVector vector) {
  const auto wrap = [](int v) {
    return ((v + kVectorRange) & (2 * kVectorRange - 1)) - kVectorRange;
  };
  return {wrap(vector.x), wrap(vector.y)};
}

/// The vectors that one macroblock may have: those in range that stay inside the picture.
struct VectorLimits {
  VectorLimits(MacroblockGrid grid, Position at)
      : least{at.column == 0 ? 0 : -kVectorRange, at.row == 0 ? 0 : -kVectorRange},
        most{at.column + 1 == grid.columns ? 0 : kVectorRange - 1,
             at.row + 1 == grid.rows ? 0 : kVectorRange - 1} {}

  MotionVector clamp(MotionVector v) const {
    return {std::clamp(v.x, least.x, most.x), std::clamp(v.y, least.y, most.y)};
  }
  bool allow(MotionVector v) const { return clamp(v) == v; }

  MotionVector least;
  MotionVector most;
};

/// In a picture that is predicted from itself: to the macroblock on the left, or from the first
/// column to the one above. The first of all has no neighbour.
inline MotionVector to_neighbour(Position at) {
  return at.column > 0 ? MotionVector{-kVectorRange, 0} : MotionVector{0, -kVectorRange};
}

/// The median of the vectors to the left, above, and above right (H.263, 6.1.1). `vectors` is zero
/// for intra and skipped macroblocks. Those before `sync_point`, the first macroblock after the
/// latest header, count as outside the picture.
inline MotionVector predicted_vector(std::span<const MotionVector> vectors, MacroblockGrid grid,
                                     Position at, int sync_point) {
  const int index = grid.index(at);
  const MotionVector left =
      at.column > 0 && index > sync_point ? vectors[index - 1] : MotionVector{};
  const int above_index = index - grid.columns;
  if (above_index < sync_point) return left;
  const MotionVector above = vectors[above_index];
  const MotionVector right =
      at.column + 1 < grid.columns ? vectors[above_index + 1] : MotionVector{};
  const auto median = [](int a, int b, int c) {
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
  };
  return {median(left.x, above.x, right.x), median(left.y, above.y, right.y)};
}

/// Fills a macroblock of `picture` from `reference`, moved by `vector`, which its limits must
/// allow.
inline void compensate(const Kernels& kernels, Picture& picture, const Picture& reference,
                       Position at, MotionVector vector, Rounding rounding = Rounding::kUp) {
  const std::ptrdiff_t stride = picture.plane(0).stride;
  kernels.predict16(picture.macroblock(0, at), reference.macroblock(0, at) + vector.offset(stride),
                    stride, vector.phase(), rounding);
  // Halving leaves quarter pixels, which move to the half pixel between them.
  const MotionVector chroma{(vector.x >> 1) | (vector.x & 1), (vector.y >> 1) | (vector.y & 1)};
  for (int plane = 1; plane < kPlanes; ++plane) {
    kernels.predict8(picture.macroblock(plane, at),
                     reference.macroblock(plane, at) + chroma.offset(stride / 2), stride / 2,
                     chroma.phase(), rounding);
  }
}

}  // namespace rainfade::h263
