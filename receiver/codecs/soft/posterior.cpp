// weigh_values() on Highway, a sample in each lane. posterior_plain.cpp explains it.
#include "receiver/codecs/soft/posterior.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/codecs/soft/posterior.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::soft::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<Tag>;

/// By value, then by lane.
struct alignas(64) Nibbles : std::array<std::array<float, 16>, 16> {};

HWY_INLINE void fill_nibbles(const Odds* const* bits, std::size_t at, Nibbles& chances) {
  const Tag d;
  hn::Store(hn::Set(d, 1), d, chances[0].data());
  HWY_UNROLL(4)
  for (int bit = 0; bit < 4; ++bit) {
    const Floats odds = hn::LoadU(d, bits[bit] + at);
    const Floats zero = hn::Div(hn::Set(d, 1), hn::Add(hn::Set(d, 1), odds));
    const Floats one = hn::Mul(zero, odds);
    const Floats least = hn::Set(d, bit == 3 ? kLeastNibbleChance : 0);
    for (int value = (1 << bit) - 1; value >= 0; --value) {
      const Floats chance = hn::Load(d, chances[value].data());
      hn::Store(hn::Max(hn::Mul(chance, one), least), d, chances[2 * value + 1].data());
      hn::Store(hn::Max(hn::Mul(chance, zero), least), d, chances[2 * value].data());
    }
  }
}

void weigh_run(const SampleRun& run) {
  const Tag d;
  for (std::size_t at = 0; at < static_cast<std::size_t>(run.count); at += hn::Lanes(d)) {
    Nibbles high;
    Nibbles low;
    fill_nibbles(run.bits.data(), at, high);
    fill_nibbles(&run.bits[4], at, low);
    const Floats centre = hn::LoadU(d, run.centre + at);
    const Floats spread = hn::LoadU(d, run.spread + at);
    Floats total = hn::Zero(d);
    Floats first = total;
    Floats second = total;
    const auto weigh = [&](Floats chance, Floats offset, Floats width) HWY_ATTR {
      const Floats square = hn::Mul(offset, offset);
      const Floats tail = hn::Add(spread, square);
      const Floats weight = hn::Div(chance, hn::Mul(tail, tail));
      total = hn::Add(total, weight);
      first = hn::Add(first, hn::Mul(weight, offset));
      second = hn::Add(second, hn::Mul(weight, hn::Add(square, width)));
    };

    Floats low_mean = hn::Zero(d);
    Floats low_variance = low_mean;
    for (int bit = 4; bit < 8; ++bit) {
      const Floats odds = hn::LoadU(d, run.bits[bit] + at);
      const Floats zero = hn::Div(hn::Set(d, 1), hn::Add(hn::Set(d, 1), odds));
      const Floats one = hn::Mul(zero, odds);
      low_mean = hn::Add(hn::Add(low_mean, low_mean), one);
      low_variance = hn::Add(hn::Mul(hn::Set(d, 4), low_variance), hn::Mul(zero, one));
    }
    const Floats near = hn::Floor(hn::Min(
        hn::Max(hn::Mul(hn::Sub(centre, hn::Set(d, 7.5F)), hn::Set(d, 1.0F / 16)), hn::Zero(d)),
        hn::Set(d, 14)));
    Floats lower = hn::Zero(d);
    Floats upper = lower;
    for (int top = 0; top < 16; ++top) {
      const Floats chance = hn::Load(d, high[top].data());
      const auto is_lower = hn::Eq(near, hn::Set(d, static_cast<float>(top)));
      const auto is_upper = hn::Eq(near, hn::Set(d, static_cast<float>(top - 1)));
      lower = hn::IfThenElse(is_lower, chance, lower);
      upper = hn::IfThenElse(is_upper, chance, upper);
      weigh(hn::IfThenZeroElse(hn::Or(is_lower, is_upper), chance),
            hn::Add(hn::Set(d, 16.0F * static_cast<float>(top)), hn::Sub(low_mean, centre)),
            low_variance);
    }
    const Floats start = hn::Sub(hn::Mul(hn::Set(d, 16), near), centre);
    HWY_UNROLL(32)
    for (int value = 0; value < 32; ++value) {
      weigh(hn::Mul(value < 16 ? lower : upper, hn::Load(d, low[value % 16].data())),
            hn::Add(start, hn::Set(d, static_cast<float>(value))), hn::Zero(d));
    }
    const Floats shift = hn::Div(first, total);
    hn::StoreU(hn::Add(centre, shift), d, run.mean + at);
    hn::StoreU(hn::Max(hn::Sub(hn::Div(second, total), hn::Mul(shift, shift)), hn::Zero(d)), d,
               run.variance + at);
  }
}

}  // namespace rainfade::soft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::soft {

HWY_EXPORT(weigh_run);

void weigh_values(const SampleRun& run) { HWY_DYNAMIC_DISPATCH(weigh_run)(run); }

}  // namespace rainfade::soft
#endif
