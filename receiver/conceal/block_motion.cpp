#include "receiver/conceal/block_motion.hpp"

#include <cstdlib>
#include <limits>

#include "common/h263/motion.hpp"

namespace rainfade {
namespace {

/// What each half pixel away from the neighbours' vector adds to a match's sum of absolute
/// differences. It keeps the field smooth where the picture is flat, since true motion is wanted
/// and not the cheapest prediction.
constexpr int kRoughnessCost = 12;

/// A diamond search from the vectors around a macroblock.
class BlockMatch {
 public:
  BlockMatch(const Picture& picture, const Picture& before, Position at, MotionVector expected)
      : block_(picture.macroblock(0, at)),
        before_(before.macroblock(0, at)),
        stride_(picture.plane(0).stride),
        limits_(picture.grid(), at),
        expected_(expected) {}

  void consider(MotionVector vector) {
    vector = limits_.clamp(vector);
    const MotionVector off = vector - expected_;
    const int cost =
        h263::kernels().sad16(block_, before_ + vector.offset(stride_), stride_, vector.phase()) +
        kRoughnessCost * (std::abs(off.x) + std::abs(off.y));
    if (cost >= least_) return;
    least_ = cost;
    best_ = vector;
  }

  MotionVector descend() {
    for (const int step : {8, 2, 1}) {
      MotionVector centre;
      do {
        centre = best_;
        for (const MotionVector way : {MotionVector{-step, 0}, {step, 0}, {0, -step}, {0, step}})
          consider(centre + way);
      } while (centre != best_);
    }
    return best_;
  }

 private:
  const std::uint8_t* block_;
  const std::uint8_t* before_;
  std::ptrdiff_t stride_;
  h263::VectorLimits limits_;
  MotionVector expected_;
  MotionVector best_;
  int least_ = std::numeric_limits<int>::max();
};

}  // namespace

std::vector<MotionVector> measure_motion(const Picture& picture, const Picture& before,
                                         const std::vector<bool>& left_out) {
  const MacroblockGrid grid = picture.grid();
  std::vector<MotionVector> vectors(grid.count());
  for (int index = 0; index < grid.count(); ++index) {
    if (!left_out.empty() && left_out[index]) continue;
    const Position at = grid.position(index);
    const MotionVector expected = h263::predicted_vector(vectors, grid, at, 0);
    BlockMatch match(picture, before, at, expected);
    match.consider({});
    match.consider(expected);
    if (at.column > 0) match.consider(vectors[index - 1]);
    if (at.row > 0) match.consider(vectors[index - grid.columns]);
    vectors[index] = match.descend();
  }
  return vectors;
}

}  // namespace rainfade
