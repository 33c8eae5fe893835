#include "receiver/conceal/boundary_match.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace rainfade {

using h263::MotionVector;

int inner_mismatch(const Picture& picture, Position at, Position step) {
  const std::ptrdiff_t stride = picture.plane(0).stride;
  const std::ptrdiff_t outward = step.row * stride + step.column;
  const std::ptrdiff_t along = step.column == 0 ? 1 : stride;
  const std::uint8_t* edge =
      picture.macroblock(0, at) + std::max<std::ptrdiff_t>(outward, 0) * (kMacroblockSize - 1);
  int mismatch = 0;
  for (int i = 0; i < kMacroblockSize; ++i, edge += along) {
    mismatch += std::abs(edge[0] - edge[outward]);
  }
  return mismatch;
}

int outer_mismatch(const Picture& now, const Picture& before, Position at, Position step,
                   MotionVector vector) {
  constexpr int kWidth = 2;
  const ConstPlane luma = now.plane(0);
  const ConstPlane past = before.plane(0);
  const auto moved = [&](int x2, int y2) {
    return *past.at(std::clamp(x2 >> 1, 0, past.width - 1),
                    std::clamp(y2 >> 1, 0, past.height - 1));
  };
  const auto start = [](int place, int towards) {
    return place * kMacroblockSize + (towards < 0 ? -kWidth : towards * kMacroblockSize);
  };
  const int left = start(at.column, step.column);
  const int top = start(at.row, step.row);
  const int right = left + (step.column == 0 ? kMacroblockSize : kWidth);
  const int bottom = top + (step.row == 0 ? kMacroblockSize : kWidth);
  int mismatch = 0;
  for (int y = top; y < bottom; ++y) {
    for (int x = left; x < right; ++x) {
      const int x2 = 2 * x + vector.x;
      const int y2 = 2 * y + vector.y;
      mismatch += std::abs(2 * *luma.at(x, y) - moved(x2, y2) - moved(x2 + 1, y2 + 1));
    }
  }
  return mismatch;
}

int side_mismatch(const DecodedPicture& decoded, const Picture& before, Position at,
                  Position step) {
  constexpr int kOuterDivisor = 5;
  constexpr int kHalfPixelPrice = 10;
  constexpr int kDearestDistance = 8;  // further apart, two objects are likelier than one
  const MacroblockGrid grid = before.grid();
  const MotionVector vector = decoded.vectors[grid.index(at)];
  const int neighbour = grid.index(at + step);
  const MotionVector apart = vector - decoded.vectors[neighbour];
  const int distance =
      decoded.modes[neighbour] == h263::Mode::kIntra ? 0 : std::abs(apart.x) + std::abs(apart.y);
  return inner_mismatch(decoded.picture, at, step) +
         outer_mismatch(decoded.picture, before, at, step, vector) / kOuterDivisor +
         kHalfPixelPrice * std::min(distance, kDearestDistance);
}

MotionVector VectorSearch::run(const DecodedPicture& decoded, Position at, int macroblocks,
                               const Mismatch& mismatch) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::VectorLimits limits(grid, at);
  MotionVector best;
  int least = std::numeric_limits<int>::max();
  const auto consider = [&](MotionVector vector) {
    if (!limits.allow(vector)) return;
    const int found = mismatch(vector, least);
    if (found >= least) return;
    best = vector;
    least = found;
  };
  consider({});
  for (const Position step : kSideSteps) {
    const Position neighbour = at + step;
    if (decoded.has(neighbour)) consider(decoded.vectors[grid.index(neighbour)]);
  }
  if (full_searches_left_ > 0) {
    full_searches_left_ -= macroblocks;
    for (int y = limits.least.y; y <= limits.most.y; y += 2) {
      for (int x = limits.least.x; x <= limits.most.x; x += 2) consider({x, y});
    }
  }
  const MotionVector centre = best;
  for (int i = 0; i < 9; ++i) consider(centre + MotionVector{i % 3 - 1, i / 3 - 1});
  return best;
}

}  // namespace rainfade
