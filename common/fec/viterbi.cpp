// The Viterbi decoder on Highway: a butterfly in each byte lane. viterbi_plain.cpp explains it.
#include "common/fec/viterbi.hpp"

#include <bit>
#include <memory>

#include "common/fec/trellis.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/fec/viterbi.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::fec::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE

Bits decode(std::span<const SoftBit> received, MotherCode code) {
  return viterbi_plain(received, code);
}

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint8_t, 64>;

constexpr std::size_t kLanes = hn::MaxLanes(Tag());
constexpr std::size_t kHalf = kButterflies / kLanes;

/// As values, so that with wide vectors they never leave the registers.
struct Metrics {
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): an array that the compiler sees through
  hn::Vec<Tag> of[2 * kHalf];
};

/// Highway interleaves within each 16 bytes. With its words in this order first, that interleaves a
/// whole vector.
alignas(64) constexpr auto kWordOrder = [] {
  std::array<std::int64_t, kLanes / 8> order{};
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = i / 2 + i % 2 * order.size() / 2;
  return order;
}();

HWY_INLINE hn::Vec<Tag> for_interleaving(hn::Vec<Tag> bytes) {
  const hn::Repartition<std::int64_t, Tag> words;
  if constexpr (kLanes == 16) return bytes;
  const auto order = hn::SetTableIndices(words, kWordOrder.data());
  return hn::BitCast(Tag(), hn::TableLookupLanes(hn::BitCast(words, bytes), order));
}

template <bool kSymmetric>
HWY_INLINE Metrics add_compare_select(const Metrics& metrics, const BranchLabels& branches,
                                      BranchCosts costs, Decisions& decisions) {
  const Tag d;
  const hn::Repartition<std::uint32_t, Tag> words;
  const auto table = hn::BitCast(d, hn::Set(words, std::bit_cast<std::uint32_t>(costs)));
  Metrics next;
  HWY_UNROLL(8)
  for (std::size_t v = 0; v < kHalf; ++v) {
    const auto labels = hn::Load(d, branches.of_butterfly.data() + v * kLanes);
    const auto cost_with = [&](int changed) HWY_ATTR {
      return hn::TableLookupBytes(table, hn::Xor(labels, hn::Set(d, changed)));
    };
    const auto lower_to_even = hn::TableLookupBytes(table, labels);
    const auto lower_to_odd = cost_with(kSymmetric ? 3 : branches.by_input);
    const auto upper_to_even = kSymmetric ? lower_to_odd : cost_with(branches.by_oldest);
    const auto upper_to_odd =
        kSymmetric ? lower_to_even : cost_with(branches.by_input ^ branches.by_oldest);
    const auto lower = metrics.of[v];
    const auto upper = metrics.of[v + kHalf];

    const auto even_from_upper = hn::SaturatedAdd(upper, upper_to_even);
    const auto odd_from_upper = hn::SaturatedAdd(upper, upper_to_odd);
    const auto even = hn::Min(hn::SaturatedAdd(lower, lower_to_even), even_from_upper);
    const auto odd = hn::Min(hn::SaturatedAdd(lower, lower_to_odd), odd_from_upper);

    hn::StoreMaskBits(d, hn::Eq(even, even_from_upper), &decisions[0][v * kLanes / 8]);
    hn::StoreMaskBits(d, hn::Eq(odd, odd_from_upper), &decisions[1][v * kLanes / 8]);
    next.of[2 * v] = hn::InterleaveLower(d, for_interleaving(even), for_interleaving(odd));
    next.of[2 * v + 1] = hn::InterleaveUpper(d, for_interleaving(even), for_interleaving(odd));
  }
  return next;
}

HWY_INLINE void renormalise(Metrics& metrics) {
  const Tag d;
  const hn::RepartitionToWide<Tag> pairs;
  auto least = metrics.of[0];
  HWY_UNROLL(16)
  for (std::size_t v = 1; v < 2 * kHalf; ++v) least = hn::Min(least, metrics.of[v]);
  // Highway reduces 16-bit lanes on every target, so each pair of bytes is reduced first.
  const auto shifted = hn::BitCast(d, hn::ShiftRight<8>(hn::BitCast(pairs, least)));
  const auto of_pairs = hn::BitCast(pairs, hn::Min(least, shifted));
  const auto best = hn::Set(d, hn::GetLane(hn::MinOfLanes(pairs, of_pairs)));
  HWY_UNROLL(16)
  for (auto& vector : metrics.of) vector = hn::Sub(vector, best);
}

template <bool kSymmetric>
Bits decode_with(std::span<const SoftBit> received, const BranchLabels& branches) {
  const Tag d;
  const std::vector<BranchCosts> costs = branch_costs(received);
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): not zeroed
  const auto decisions = std::make_unique_for_overwrite<Decisions[]>(costs.size());
  Metrics metrics;
  HWY_UNROLL(16)
  for (auto& vector : metrics.of) vector = hn::Set(d, kWorstMetric);
  metrics.of[0] = hn::IfThenZeroElse(hn::FirstN(d, 1), metrics.of[0]);

  for (std::size_t step = 0; const BranchCosts step_costs : costs) {
    metrics = add_compare_select<kSymmetric>(metrics, branches, step_costs, decisions[step]);
    if (++step % kStepsPerRenormalisation == 0) renormalise(metrics);
  }
  return trace_back({decisions.get(), costs.size()});
}

Bits decode(std::span<const SoftBit> received, MotherCode code) {
  const BranchLabels branches(code);
  return (branches.is_symmetric() ? decode_with<true> : decode_with<false>)(received, branches);
}

#endif

}  // namespace rainfade::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::fec {

HWY_EXPORT(decode);

Bits viterbi(std::span<const SoftBit> received, MotherCode code) {
  return HWY_DYNAMIC_DISPATCH(decode)(received, code);
}

}  // namespace rainfade::fec
#endif
