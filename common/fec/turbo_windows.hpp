// The forward and backward passes (Bahl, Cocke, Jelinek and Raviv, "Optimal Decoding of Linear
// Codes for Minimizing Symbol Error Rate") over windows of one of the turbo code's trellises.
#pragma once

#include <span>

#include "common/bits/odds.hpp"
#include "common/fec/turbo.hpp"

namespace rainfade::fec {

/// A value for each of the windows that are taken side by side.
struct alignas(64) Lanes : std::array<float, TurboCode::kLanes> {};

/// The chance of each state, on any scale.
using StateLanes = std::array<Lanes, kTurboStates>;

/// Added to the chance of each state, so that no product comes near a float's least.
inline constexpr float kLeastStateChance = 1e-12F;

struct WindowPass {
  std::span<const Lanes> data;    ///< the odds of each step's input
  std::span<const Lanes> parity;  ///< and of its parity
  std::span<Lanes> extrinsic;     ///< gets what all else says of each input

  /// From the first step and from the last. Each ends as what the window passes on.
  StateLanes* forward;
  StateLanes* backward;

  std::span<StateLanes> scratch;  ///< one more than there are steps
};

void pass_windows(const WindowPass& pass);

/// The same result without vector instructions.
void pass_windows_plain(const WindowPass& pass);

}  // namespace rainfade::fec
