// Finds a macroblock's motion: the best of a few likely vectors, improved by steps of whole and
// then half pixels. A vector's cost is its sum of absolute differences plus a price on its bits.
#pragma once

#include <span>

#include "common/h263/motion.hpp"

namespace rainfade::h263 {

struct Match {
  MotionVector vector;
  int sad = 0;
};

class MotionSearch {
 public:
  /// `predicted` is the vector that costs the fewest bits.
  MotionSearch(const Kernels& kernels, const Picture& source, const Picture& reference, Position at,
               MotionVector predicted, int quant);

  /// `hints` are the vectors of nearby macroblocks, in this picture or the one before.
  Match run(std::span<const MotionVector> hints);

 private:
  /// The cost of `vector`, which becomes the best if none so far was cheaper.
  int consider(MotionVector vector);
  int consider_allowed(MotionVector vector);
  void consider_once(MotionVector vector);
  void descend();
  void look_afar();
  void refine_to_half_pixels();

  const Kernels& kernels_;
  const std::uint8_t* source_;
  const std::uint8_t* reference_;
  std::ptrdiff_t stride_;
  VectorLimits limits_;
  MotionVector predicted_;
  int quant_;
  Match best_;
  int best_cost_;
  std::array<std::uint32_t, kVectorRange> tried_{};  // a bit for each whole-pixel vector
};

}  // namespace rainfade::h263
