#include "common/fec/convolutional.hpp"

namespace rainfade::fec {
namespace {

/// Whether each value of a register has an odd number of ones.
constexpr auto kIsOdd = [] {
  std::array<std::uint8_t, std::size_t{2} * kStates> odd{};
  for (unsigned reg = 0; reg < odd.size(); ++reg) odd[reg] = std::popcount(reg) & 1;
  return odd;
}();

}  // namespace

Bits convolve(std::span<const std::uint8_t> bits, MotherCode code) {
  Bits coded(2 * (bits.size() + kMemory));
  unsigned reg = 0;
  for (std::size_t i = 0; i < bits.size() + kMemory; ++i) {
    reg = ((reg << 1) | (i < bits.size() ? bits[i] : 0)) % kIsOdd.size();
    coded[2 * i] = kIsOdd[reg & code.taps[0]];
    coded[2 * i + 1] = kIsOdd[reg & code.taps[1]];
  }
  return coded;
}

}  // namespace rainfade::fec
