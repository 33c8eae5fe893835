// Beliefs about bits as ratios of chances, which combine by multiplying and need no logarithm.
#pragma once

#include <algorithm>

#include "common/bits/bit_array.hpp"

namespace rainfade {

/// P(1) / P(0).
using Odds = float;

/// No message is surer than this, so a product of a few stays far inside a float's range.
inline constexpr Odds kSurest = 1e7F;

constexpr Odds bounded(Odds odds) { return std::min(std::max(odds, 1 / kSurest), kSurest); }
constexpr Odds certainly(bool one) { return one ? kSurest : 1 / kSurest; }
constexpr float chance_of_one(Odds odds) { return odds / (1 + odds); }

/// For soft bits on the channel's scale: eight to a natural logarithm.
Odds odds_of(SoftBit soft);
SoftBit soft_bit_of(Odds odds);

}  // namespace rainfade
