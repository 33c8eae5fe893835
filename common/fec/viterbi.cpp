// The Viterbi decoder on Highway: a butterfly in each byte lane. viterbi_plain.cpp explains it.
#include "common/fec/viterbi.hpp"

#include <bit>
#include <memory>
#include <utility>

#include "common/fec/trellis.hpp"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/fec/viterbi.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::fec::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

Bits decode(std::span<const SoftBit> received) { return viterbi_plain(received); }

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint8_t, 64>;

HWY_INLINE void add_compare_select(const std::uint8_t* HWY_RESTRICT metrics, BranchCosts costs,
                                   std::uint8_t* HWY_RESTRICT next, Decisions& decisions) {
  const Tag d;
  const hn::Repartition<std::uint32_t, Tag> words;
  const auto table = hn::BitCast(d, hn::Set(words, std::bit_cast<std::uint32_t>(costs)));
  HWY_UNROLL(8)
  for (std::size_t s = 0; s < kButterflies; s += hn::Lanes(d)) {
    const auto labels = hn::Load(d, kBranchLabels.data() + s);
    const auto straight = hn::TableLookupBytes(table, labels);
    const auto crossed = hn::TableLookupBytes(table, hn::Xor(labels, hn::Set(d, 3)));
    const auto lower = hn::Load(d, metrics + s);
    const auto upper = hn::Load(d, metrics + s + kButterflies);

    const auto even_from_upper = hn::SaturatedAdd(upper, crossed);
    const auto odd_from_upper = hn::SaturatedAdd(upper, straight);
    const auto even = hn::Min(hn::SaturatedAdd(lower, straight), even_from_upper);
    const auto odd = hn::Min(hn::SaturatedAdd(lower, crossed), odd_from_upper);

    hn::StoreMaskBits(d, hn::Eq(even, even_from_upper), &decisions[0][s / 8]);
    hn::StoreMaskBits(d, hn::Eq(odd, odd_from_upper), &decisions[1][s / 8]);
    hn::StoreInterleaved2(even, odd, d, next + 2 * s);
  }
}

HWY_INLINE void renormalise(std::uint8_t* metrics) {
  const Tag d;
  const hn::RepartitionToWide<Tag> pairs;
  auto least = hn::Load(d, metrics);
  for (std::size_t s = hn::Lanes(d); s < kStates; s += hn::Lanes(d)) {
    least = hn::Min(least, hn::Load(d, metrics + s));
  }
  // Highway reduces 16-bit lanes on every target, so each pair of bytes is reduced first.
  const auto shifted = hn::BitCast(d, hn::ShiftRight<8>(hn::BitCast(pairs, least)));
  const auto of_pairs = hn::BitCast(pairs, hn::Min(least, shifted));
  const auto best = hn::Set(d, hn::GetLane(hn::MinOfLanes(pairs, of_pairs)));
  for (std::size_t s = 0; s < kStates; s += hn::Lanes(d)) {
    hn::Store(hn::Sub(hn::Load(d, metrics + s), best), d, metrics + s);
  }
}

Bits decode(std::span<const SoftBit> received) {
  const std::vector<BranchCosts> costs = branch_costs(received);
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): not zeroed
  const auto decisions = std::make_unique_for_overwrite<Decisions[]>(costs.size());
  alignas(64) std::array<std::array<std::uint8_t, kStates>, 2> storage{};
  std::uint8_t* metrics = storage[0].data();
  std::uint8_t* next = storage[1].data();
  std::fill(metrics + 1, metrics + kStates, kWorstMetric);

  for (std::size_t step = 0; step < costs.size(); ++step) {
    add_compare_select(metrics, costs[step], next, decisions[step]);
    std::swap(metrics, next);
    if ((step + 1) % kStepsPerRenormalisation == 0) renormalise(metrics);
  }
  return trace_back({decisions.get(), costs.size()});
}

#endif

}  // namespace rainfade::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::fec {

HWY_EXPORT(decode);

Bits viterbi(std::span<const SoftBit> received) { return HWY_DYNAMIC_DISPATCH(decode)(received); }

}  // namespace rainfade::fec
#endif
