#include "common/fec/trellis.hpp"

namespace rainfade::fec {

std::vector<BranchCosts> branch_costs(std::span<const SoftBit> received) {
  const auto cost_of_zero = [](int soft) { return (std::max(-soft, 0) + 2) / 4; };
  std::vector<BranchCosts> costs(received.size() / 2);
  for (std::size_t step = 0; step < costs.size(); ++step) {
    const int first = +received[2 * step];
    const int second = +received[2 * step + 1];
    costs[step] = {static_cast<std::uint8_t>(cost_of_zero(first) + cost_of_zero(second)),
                   static_cast<std::uint8_t>(cost_of_zero(-first) + cost_of_zero(second)),
                   static_cast<std::uint8_t>(cost_of_zero(first) + cost_of_zero(-second)),
                   static_cast<std::uint8_t>(cost_of_zero(-first) + cost_of_zero(-second))};
  }
  return costs;
}

Bits trace_back(std::span<const Decisions> steps) {
  Bits bits(steps.size());
  unsigned state = 0;
  for (std::size_t step = steps.size(); step-- > 0;) {
    const unsigned input = state & 1;
    const unsigned butterfly = state >> 1;
    const unsigned from_upper = (steps[step][input][butterfly / 8] >> (butterfly % 8)) & 1;
    bits[step] = input;
    state = butterfly | from_upper * kButterflies;
  }
  bits.resize(bits.size() - std::min<std::size_t>(bits.size(), kMemory));
  return bits;
}

}  // namespace rainfade::fec
