// When an iterative decoder should give up, and ask for more parity.
#pragma once

#include <limits>
#include <span>

#include "common/bits/odds.hpp"

namespace rainfade::wyner_ziv {

/// How many bits a decoder expects to have wrong, from two independent beliefs about each.
inline float expected_errors(std::span<const Odds> first, std::span<const Odds> second) {
  // In whole numbers, whose sum may be taken in any order.
  constexpr float kScale = 256;
  int errors = 0;
  for (std::size_t bit = 0; bit < first.size(); ++bit) {
    const Odds odds = first[bit] * second[bit];
    errors += static_cast<int>(kScale * std::min(odds, 1.0F) / (1 + odds));
  }
  return static_cast<float>(errors) / kScale;
}

class Convergence {
 public:
  /// Takes the expected errors after an iteration.
  void add(float errors) {
    ++iterations_;
    idle_ = errors < least_ * kGain ? 0 : idle_ + 1;
    if (idle_ == 0) least_ = errors;
  }

  bool has_stalled() const { return iterations_ == kMostIterations || idle_ == kIdleIterations; }

 private:
  static constexpr int kMostIterations = 60;

  /// It has stalled after so many iterations that leave more than this share of the fewest errors
  /// so far.
  static constexpr int kIdleIterations = 3;
  static constexpr float kGain = 0.99F;

  float least_ = std::numeric_limits<float>::max();
  int iterations_ = 0;
  int idle_ = 0;
};

}  // namespace rainfade::wyner_ziv
