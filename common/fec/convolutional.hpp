// Rate-1/2 convolutional codes of constraint length up to 9, from which every punctured rate is
// cut.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "common/bits/bit_array.hpp"

namespace rainfade::fec {

inline constexpr int kMemory = 8;
inline constexpr int kStates = 1 << kMemory;

/// The default is the standard pair, 561 and 753 in octal. Du, Maeder and Moody, "Intra Frame Relay
/// in ECC Video", print the second as 752, with which no puncturing pattern that was searched
/// reaches free distance 4 at rate 7/8 or 9/10.
struct MotherCode {
  /// The output of generator 0 or 1 when the register holds the nine bits `reg`.
  constexpr std::uint8_t bit(unsigned reg, int generator) const {
    return std::popcount(reg & taps[generator]) & 1;
  }

  /// Both outputs, with generator 0's in bit 0.
  constexpr std::uint8_t label(unsigned reg) const { return bit(reg, 0) | bit(reg, 1) << 1; }

  bool operator==(const MotherCode&) const = default;

  /// The generators with their bits reversed, for a register that holds the newest input in bit 0.
  std::array<std::uint16_t, 2> taps = {0435, 0657};
};

/// Two bits for each of `bits`, and for each of the kMemory zeros that return the encoder to its
/// first state.
Bits convolve(std::span<const std::uint8_t> bits, MotherCode code = {});

}  // namespace rainfade::fec
