// Motion-compensated concealment by boundary matching, on the outer boundary: a vector is judged by
// how well it predicts the samples just around the hole. Comparing those with the samples just
// inside a candidate instead would punish every true edge that crosses the boundary.
#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>

#include "receiver/conceal/concealer.hpp"

namespace rainfade {
namespace {

using h263::MotionVector;

constexpr int kBoundaryWidth = 2;

/// A decoded neighbour is evidence. A concealed one is only an earlier guess, and counts for less.
constexpr int kDecodedWeight = 8;

/// A side of the hole: the neighbour there, and the strip of it that touches the hole.
struct Side {
  Position step;
  int x;
  int y;
  Size size;
};

constexpr std::array<Side, 4> kSides = {{
    {{0, -1}, 0, -kBoundaryWidth, {kMacroblockSize, kBoundaryWidth}},
    {{0, 1}, 0, kMacroblockSize, {kMacroblockSize, kBoundaryWidth}},
    {{-1, 0}, -kBoundaryWidth, 0, {kBoundaryWidth, kMacroblockSize}},
    {{1, 0}, kMacroblockSize, 0, {kBoundaryWidth, kMacroblockSize}},
}};

int strip_mismatch(ConstPlane now, ConstPlane before, Position hole, const Side& side,
                   MotionVector vector) {
  const auto moved = [&](int x2, int y2) {
    return *before.at(std::clamp(x2 >> 1, 0, before.width - 1),
                      std::clamp(y2 >> 1, 0, before.height - 1));
  };
  const int left = hole.column * kMacroblockSize + side.x;
  const int top = hole.row * kMacroblockSize + side.y;
  int mismatch = 0;
  for (int y = top; y < top + side.size.height; ++y) {
    for (int x = left; x < left + side.size.width; ++x) {
      const int x2 = 2 * x + vector.x;
      const int y2 = 2 * y + vector.y;
      mismatch += std::abs(2 * *now.at(x, y) - moved(x2, y2) - moved(x2 + 1, y2 + 1));
    }
  }
  return mismatch;
}

/// Holes are filled in raster order, so every macroblock before `hole` has samples.
bool is_filled(const DecodedPicture& decoded, Position at, Position hole) {
  const MacroblockGrid grid = decoded.picture.grid();
  return decoded.has(at) || (grid.contains(at) && grid.index(at) < grid.index(hole));
}

int boundary_mismatch(const DecodedPicture& decoded, const Past& past, Position hole,
                      MotionVector vector) {
  int mismatch = 0;
  for (const Side& side : kSides) {
    const Position neighbour{hole.column + side.step.column, hole.row + side.step.row};
    if (!is_filled(decoded, neighbour, hole)) continue;
    mismatch +=
        (decoded.has(neighbour) ? kDecodedWeight : 1) *
        strip_mismatch(decoded.picture.plane(0), past.picture->plane(0), hole, side, vector);
  }
  return mismatch;
}

/// No motion, this macroblock's motion in the past, and that of the eight around it.
std::vector<MotionVector> candidates(const DecodedPicture& decoded, const Past& past,
                                     Position hole) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::VectorLimits limits(grid, hole);
  std::vector<MotionVector> vectors(1);
  const auto add = [&](MotionVector vector) {
    vector = limits.clamp(vector);
    if (std::ranges::find(vectors, vector) == vectors.end()) vectors.push_back(vector);
  };
  if (!past.vectors.empty()) add(past.vectors[grid.index(hole)]);
  for (int i = 0; i < 9; ++i) {
    const Position at{hole.column + i % 3 - 1, hole.row + i / 3 - 1};
    if (is_filled(decoded, at, hole)) add(decoded.vectors[grid.index(at)]);
  }
  return vectors;
}

}  // namespace

void conceal_by_motion(DecodedPicture& decoded, const Past& past) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::Kernels& kernels = h263::kernels();
  for (int index = 0; index < grid.count(); ++index) {
    if (!decoded.is_lost(index)) continue;
    const Position hole = grid.position(index);
    MotionVector best;
    int least = std::numeric_limits<int>::max();
    for (const MotionVector vector : candidates(decoded, past, hole)) {
      const int mismatch = boundary_mismatch(decoded, past, hole, vector);
      if (mismatch < least) {
        best = vector;
        least = mismatch;
      }
    }
    h263::compensate(kernels, decoded.picture, *past.picture, hole, best);
    decoded.vectors[index] = best;
  }
}

}  // namespace rainfade
