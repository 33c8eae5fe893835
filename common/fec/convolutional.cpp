#include "common/fec/convolutional.hpp"

namespace rainfade::fec {
namespace {

constexpr auto kOutputs = [] {
  std::array<std::array<std::uint8_t, 2>, std::size_t{2} * kStates> outputs{};
  for (unsigned reg = 0; reg < outputs.size(); ++reg) {
    outputs[reg] = {code_bit(reg, 0), code_bit(reg, 1)};
  }
  return outputs;
}();

}  // namespace

Bits convolve(std::span<const std::uint8_t> bits) {
  Bits coded(2 * (bits.size() + kMemory));
  unsigned reg = 0;
  for (std::size_t i = 0; i < bits.size() + kMemory; ++i) {
    reg = ((reg << 1) | (i < bits.size() ? bits[i] : 0)) % kOutputs.size();
    coded[2 * i] = kOutputs[reg][0];
    coded[2 * i + 1] = kOutputs[reg][1];
  }
  return coded;
}

}  // namespace rainfade::fec
