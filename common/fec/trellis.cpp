#include "common/fec/trellis.hpp"

#include <bit>

namespace rainfade::fec {
namespace {

/// For each generator and each soft bit, its part of the four costs, as one word. A table, since
/// branching on noise would cost as much as the trellis does.
constexpr auto kCostParts = [] {
  std::array<std::array<std::uint32_t, 256>, 2> parts{};
  for (int soft = -128; soft < 128; ++soft) {
    const auto zero = static_cast<std::uint8_t>((std::max(-soft, 0) + 2) / 4);
    const auto one = static_cast<std::uint8_t>((std::max(soft, 0) + 2) / 4);
    parts[0][soft + 128] = std::bit_cast<std::uint32_t>(BranchCosts{zero, one, zero, one});
    parts[1][soft + 128] = std::bit_cast<std::uint32_t>(BranchCosts{zero, zero, one, one});
  }
  return parts;
}();

}  // namespace

std::vector<BranchCosts> branch_costs(std::span<const SoftBit> received) {
  std::vector<BranchCosts> costs(received.size() / 2);
  auto next = received.begin();
  for (BranchCosts& step : costs) {
    step = std::bit_cast<BranchCosts>(kCostParts[0][next[0] + 128] + kCostParts[1][next[1] + 128]);
    next += 2;
  }
  return costs;
}

Bits trace_back(std::span<const Decisions> steps) {
  static_assert(std::endian::native == std::endian::little);
  Bits bits(steps.size());
  std::uint8_t* const out = bits.data();
  unsigned state = 0;
  std::uint64_t from_upper = 0;  // the state's top bit, which `state` does not hold yet
  for (std::size_t step = steps.size(); step-- > 0;) {
    // Which words are loaded depends only on a bit that was decided long ago, so no step waits
    // for memory.
    const unsigned input = state & 1;
    const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2>>(steps[step][input]);
    const unsigned place = state >> 1;
    out[step] = input;
    state = place | from_upper << 6;
    from_upper = ((low ^ ((low ^ high) & -from_upper)) >> place) & 1;
  }
  bits.resize(bits.size() - std::min<std::size_t>(bits.size(), kMemory));
  return bits;
}

}  // namespace rainfade::fec
