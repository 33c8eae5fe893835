#include "receiver/conceal/boundary_match.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace rainfade {

namespace {

/// Twice the difference of a strip from where `vector` points. A half-pixel sample is the mean of
/// the two whole ones on its diagonal.
template <int kWidth, int kHeight>
int strip_mismatch(ConstPlane now, ConstPlane past, int left, int top, MotionVector vector) {
  const MotionVector first{vector.x >> 1, vector.y >> 1};
  const MotionVector second{(vector.x + 1) >> 1, (vector.y + 1) >> 1};
  const auto sum = [&](const auto& sample) {
    int mismatch = 0;
    for (int y = top; y < top + kHeight; ++y) {
      for (int i = 0; i < kWidth; ++i) {
        const int x = left + i;
        mismatch += std::abs(2 * *now.at(x, y) - sample(x + first.x, y + first.y) -
                             sample(x + second.x, y + second.y));
      }
    }
    return mismatch;
  };
  if (left + first.x >= 0 && top + first.y >= 0 && left + kWidth + second.x <= past.width &&
      top + kHeight + second.y <= past.height)
    return sum([&](int x, int y) { return *past.at(x, y); });
  return sum([&](int x, int y) {
    return *past.at(std::clamp(x, 0, past.width - 1), std::clamp(y, 0, past.height - 1));
  });
}

}  // namespace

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
  const auto start = [](int place, int towards) {
    return place * kMacroblockSize + (towards < 0 ? -kWidth : towards * kMacroblockSize);
  };
  const auto mismatch = step.row == 0 ? strip_mismatch<kWidth, kMacroblockSize>
                                      : strip_mismatch<kMacroblockSize, kWidth>;
  return mismatch(now.plane(0), before.plane(0), start(at.column, step.column),
                  start(at.row, step.row), vector);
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
