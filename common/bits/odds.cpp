#include "common/bits/odds.hpp"

#include <array>
#include <functional>

namespace rainfade {
namespace {

constexpr int kSurestSoftBit = 127;

/// Of each soft bit from -128 up, divided by `offset`. By multiplying, so no library's rounding
/// enters it.
constexpr std::array<Odds, 256> odds_table(double offset) {
  constexpr double kStep = 1.1331484530668263;  // exp(1/8)
  std::array<Odds, 256> table{};
  double odds = 8886110.520507872 / offset;  // exp(16)
  for (Odds& entry : table) {
    entry = static_cast<Odds>(odds);
    odds /= kStep;
  }
  return table;
}

constexpr auto kOddsOfSoftBits = odds_table(1);
constexpr auto kOddsBetweenSoftBits = odds_table(1.0644944589178593);  // exp(1/16)

}  // namespace

Odds odds_of(SoftBit soft) { return kOddsOfSoftBits[soft + 128]; }

SoftBit soft_bit_of(Odds odds) {
  const auto* above = std::ranges::lower_bound(kOddsBetweenSoftBits, odds, std::greater());
  return static_cast<SoftBit>(
      std::clamp<int>(above - kOddsBetweenSoftBits.begin() - 128, -kSurestSoftBit, kSurestSoftBit));
}

}  // namespace rainfade
