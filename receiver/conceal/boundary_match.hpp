// Boundary matching: judging a guess at a macroblock by how it meets its neighbours.
#pragma once

#include <array>
#include <functional>

#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade {

/// From a macroblock to the four that share a side with it.
inline constexpr std::array<Position, 4> kSideSteps = {{{0, -1}, {0, 1}, {-1, 0}, {1, 0}}};

/// The sum of the steps in luma across one side of a macroblock, which must have a neighbour there.
int inner_mismatch(const Picture& picture, Position at, Position step);

/// outer_mismatch() is this many times a mean difference in grey levels.
inline constexpr int kOuterScale = 64;

/// How badly `vector` predicts the two lines of luma just outside one side of a macroblock. Unlike
/// the inner measure, it does not punish a true edge that runs along that side.
int outer_mismatch(const Picture& now, const Picture& before, Position at, Position step,
                   MotionVector vector);

/// How badly a macroblock, as drawn along its vector, meets a decoded neighbour. It is the inner
/// mismatch, with a little of the outer and a price on the difference between their vectors. Alone,
/// the inner is often least for a far vector that happens to leave no step.
int side_mismatch(const DecodedPicture& decoded, const Picture& before, Position at, Position step);

/// Searches all the vectors that a macroblock may have: the whole pixels, and then the half pixels
/// around the best. One search serves a picture, and limits the time that it takes: after much work
/// it only descends from the neighbours' vectors.
class VectorSearch {
 public:
  /// Gives a vector's mismatch, or any figure from the second argument up once it reaches that.
  using Mismatch = std::function<int(MotionVector, int)>;

  /// `mismatch` draws up to `macroblocks` each time.
  MotionVector run(const DecodedPicture& decoded, Position at, int macroblocks,
                   const Mismatch& mismatch);

 private:
  int full_searches_left_ = 200;  // of one macroblock
};

}  // namespace rainfade
