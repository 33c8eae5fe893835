// Weighs the 256 values of a sample: by what its neighbours expect, and by its own soft bits.
//
// The expectation is Student's t with three degrees of freedom. Its tails are heavy enough that
// sure bits overrule it at an edge, and it needs no exponential. It bends sharply only near its
// centre, so the two sixteens of values that lie there are weighed one by one, and each other
// sixteen is weighed whole, at its mean.
#pragma once

#include <array>

#include "common/bits/odds.hpp"

namespace rainfade::soft {

/// A run of samples. Each array has room for a whole number of sixteens.
struct SampleRun {
  int count;
  std::array<const Odds*, 8> bits;  ///< the top bit first
  const float* centre;              ///< of the expectation
  const float* spread;              ///< its variance
  float* mean;                      ///< gets the posterior's
  float* variance;
};

/// A nibble's least chance. It keeps products clear of denormal numbers, which are slow.
inline constexpr float kLeastNibbleChance = 1e-12F;

void weigh_values(const SampleRun& run);

/// The same result without vector instructions.
void weigh_values_plain(const SampleRun& run);

/// What the expectation and the other seven bits say of each bit of one sample.
std::array<Odds, 8> extrinsic_odds(const std::array<Odds, 8>& bits, float centre, float spread);

}  // namespace rainfade::soft
