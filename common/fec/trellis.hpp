// What the plain and the vector Viterbi decoder share.
//
// A state is the last eight inputs, the newest in bit 0. States s and s + 128 both lead to 2s and
// 2s + 1: a butterfly. Both generators tap the newest and the oldest input, so the branches s -> 2s
// and s + 128 -> 2s + 1 carry one pair of code bits, and the other two carry its complement.
//
// Path metrics are bytes that saturate. The best is kept near zero, so only paths that are already
// hopeless reach the ceiling.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {

inline constexpr int kButterflies = kStates / 2;
inline constexpr std::uint8_t kWorstMetric = 255;
inline constexpr std::size_t kStepsPerRenormalisation = 8;

/// The pair of code bits on the branch s -> 2s, with generator 0's in bit 0.
alignas(64) inline constexpr auto kBranchLabels = [] {
  std::array<std::uint8_t, kButterflies> labels{};
  for (unsigned s = 0; s < labels.size(); ++s) {
    labels[s] = code_bit(2 * s, 0) | code_bit(2 * s, 1) << 1;
  }
  return labels;
}();

/// What each of the four labels costs in one step.
using BranchCosts = std::array<std::uint8_t, 4>;

/// One step's survivors. Bit s of `[input]` is set if state 2s + input came from s + 128.
using Decisions = std::array<std::array<std::uint8_t, kButterflies / 8>, 2>;

/// A code bit costs nothing where it agrees with what was received, and up to 32 where it does not.
std::vector<BranchCosts> branch_costs(std::span<const SoftBit> received);

/// The inputs along the survivor that ends in state 0, without the tail.
Bits trace_back(std::span<const Decisions> steps);

}  // namespace rainfade::fec
