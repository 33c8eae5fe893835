// A linear prediction of each sample from the twelve around it, and perhaps from the same thirteen
// of another picture. The receiver fits it by least squares to what it has decoded so far.
#pragma once

#include <array>

#include "receiver/codecs/soft/field.hpp"

namespace rainfade::soft {

class Predictor {
 public:
  /// `guide` is the other picture, moved to fit, or null. `doubt` has the variance of the
  /// prediction's error at each sample, so that those where it fails count for little.
  static Predictor fitted(const Field& samples, const Field* guide, const Field& doubt);

  void predict_row(const Field& samples, const Field* guide, int y, float* predicted) const;

 private:
  /// Opposite neighbours share a weight.
  static constexpr int kPairs = 6;

  std::array<float, kPairs> own_{};  // they sum to a half
  std::array<float, kPairs> guided_{};
};

}  // namespace rainfade::soft
