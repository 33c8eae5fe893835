// Motion-compensated concealment along the one nearby vector that best predicts the hole's outer
// boundary.
#include <algorithm>
#include <limits>

#include "receiver/conceal/boundary_match.hpp"
#include "receiver/conceal/concealer.hpp"

namespace rainfade {
namespace {

/// A decoded neighbour is evidence. A concealed one is only an earlier guess, and counts for less.
constexpr int kDecodedWeight = 8;

/// Holes are filled in raster order, so every macroblock before `hole` has samples.
bool is_filled(const DecodedPicture& decoded, Position at, Position hole) {
  const MacroblockGrid grid = decoded.picture.grid();
  return decoded.has(at) || (grid.contains(at) && grid.index(at) < grid.index(hole));
}

int boundary_mismatch(const DecodedPicture& decoded, const Past& past, Position hole,
                      MotionVector vector) {
  int mismatch = 0;
  for (const Position step : kSideSteps) {
    const Position neighbour = hole + step;
    if (!is_filled(decoded, neighbour, hole)) continue;
    mismatch += (decoded.has(neighbour) ? kDecodedWeight : 1) *
                outer_mismatch(decoded.picture, *past.picture, hole, step, vector);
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
  for (const Position step : kStepsAround) {
    const Position at = hole + step;
    if (is_filled(decoded, at, hole)) add(decoded.vectors[grid.index(at)]);
  }
  return vectors;
}

}  // namespace

void conceal_by_motion(DecodedPicture& decoded, const Past& past) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::Kernels& kernels = h263::kernels();
  for (const int index : decoded.holes()) {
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
