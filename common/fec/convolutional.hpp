// The rate-1/2 convolutional code of constraint length 9, generators 561 and 753 in octal, from
// which every punctured rate is cut.
//
// Du, Maeder and Moody, "Intra Frame Relay in ECC Video", print the second generator as 752. With
// it no puncturing pattern that was searched reaches free distance 4 at rate 7/8 or 9/10, so this
// is the standard pair.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "common/bits/bit_array.hpp"

namespace rainfade::fec {

inline constexpr int kMemory = 8;
inline constexpr int kStates = 1 << kMemory;

/// The generators 561 and 753 with their bits reversed, for a register that holds the newest input
/// in bit 0.
inline constexpr std::array<unsigned, 2> kTaps = {0435, 0657};

/// The output of generator 0 or 1 when the register holds the nine bits `reg`.
constexpr std::uint8_t code_bit(unsigned reg, int generator) {
  return std::popcount(reg & kTaps[generator]) & 1;
}

/// Two bits for each of `bits`, and for each of the kMemory zeros that return the encoder to its
/// first state.
Bits convolve(std::span<const std::uint8_t> bits);

}  // namespace rainfade::fec
