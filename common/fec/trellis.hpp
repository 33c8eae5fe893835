// What the plain and the vector Viterbi decoder share.
//
// A state is the last eight inputs, the newest in bit 0. States s and s + 128 both lead to 2s and
// 2s + 1: a butterfly. The code is linear, so each of its four branches carries the code bits of
// s -> 2s, XOR a constant. Where both generators tap the newest and the oldest input, as the
// standard pair does, two branches carry that pair and the other two its complement.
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

/// The pairs of code bits on a trellis's branches, with generator 0's in bit 0.
struct BranchLabels {
  constexpr explicit BranchLabels(MotherCode code)
      : by_input(code.label(1)), by_oldest(code.label(kStates)) {
    for (unsigned s = 0; s < of_butterfly.size(); ++s) of_butterfly[s] = code.label(2 * s);
  }

  constexpr bool is_symmetric() const { return by_input == 3 && by_oldest == 3; }

  alignas(64) std::array<std::uint8_t, kButterflies> of_butterfly{};  ///< on s -> 2s
  std::uint8_t by_input;   ///< the bits that change if the input is 1
  std::uint8_t by_oldest;  ///< and if the branch leaves s + 128
};

/// What each of the four labels costs in one step.
using BranchCosts = std::array<std::uint8_t, 4>;

/// One step's survivors. Bit s of `[input]` is set if state 2s + input came from s + 128.
using Decisions = std::array<std::array<std::uint8_t, kButterflies / 8>, 2>;

/// A code bit costs nothing where it agrees with what was received, and up to 32 where it does not.
std::vector<BranchCosts> branch_costs(std::span<const SoftBit> received);

/// The inputs along the survivor that ends in state 0, without the tail.
Bits trace_back(std::span<const Decisions> steps);

}  // namespace rainfade::fec
