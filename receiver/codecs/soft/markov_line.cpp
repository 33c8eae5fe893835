// decode_line() on Highway. decode_line_plain() explains it, and markov_line_test.cpp has its exact
// twin.
//
// The 256 values are taken as 16 rows of 16, by their two nibbles. Sums run down the columns or
// over one row in order, so the result is the same for any width of vector.
#include <array>

#include "receiver/codecs/soft/markov_model.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/codecs/soft/markov_line.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::soft::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<Tag>;

constexpr std::size_t kValues = 256;
struct alignas(64) Chances : std::array<float, kValues> {};
struct alignas(64) Nibble : std::array<float, 16> {};

/// Of the likeliest value's chance.
constexpr float kHopeless = 1e-6F;

/// Of a nibble. It keeps products clear of denormal numbers, which are slow.
constexpr float kLeastChance = 1e-12F;

HWY_INLINE Nibble nibble_from(const Odds* bits) {
  Nibble chances{{1}};
  HWY_UNROLL(4)
  for (int bit = 0; bit < 4; ++bit) {
    const float zero = 1 / (1 + bits[bit]);
    const float one = zero * bits[bit];
    HWY_UNROLL(8)
    for (int value = (1 << bit) - 1; value >= 0; --value) {
      chances[2 * value + 1] = chances[value] * one;
      chances[2 * value] = chances[value] * zero;
    }
  }
  for (float& chance : chances) chance = std::max(chance, kLeastChance);
  return chances;
}

struct Own {
  Nibble high;
  Nibble low;
};

HWY_INLINE void step_along(const MarkovModel& model, const Chances& message, const Own& own,
                           Chances& next) {
  const Tag d;
  const std::size_t lanes = hn::Lanes(d);
  Chances weights;
  Floats most = hn::Zero(d);
  for (std::size_t value = 0; value < kValues; value += lanes) {
    const Floats weight =
        hn::Mul(hn::Mul(hn::Set(d, own.high[value / 16]), hn::Load(d, &own.low[value % 16])),
                hn::Load(d, &message[value]));
    hn::Store(weight, d, &weights[value]);
    most = hn::Max(most, weight);
  }
  const float best = hn::GetLane(hn::MaxOfLanes(d, most));
  const float scale = 1 / best;
  std::array<const float*, kValues> rows;
  std::array<float, kValues> kept;
  std::size_t count = 0;
  for (std::size_t first = 0; first < kValues; first += lanes) {
    if (hn::AllFalse(d, hn::Gt(hn::Load(d, &weights[first]), hn::Set(d, best * kHopeless))))
      continue;
    for (std::size_t value = first; value < first + lanes; ++value) {
      rows[count] = model.chances_of(static_cast<int>(value));
      kept[count] = weights[value] * scale;
      count += weights[value] > best * kHopeless ? 1 : 0;
    }
  }
  for (std::size_t to = 0; to < kValues; to += 4 * lanes) {
    Floats a = hn::Zero(d);
    Floats b = a;
    Floats c = a;
    Floats e = a;
    for (std::size_t from = 0; from < count; ++from) {
      const Floats weight = hn::Set(d, kept[from]);
      const float* row = rows[from] + to;
      a = hn::Add(a, hn::Mul(weight, hn::LoadU(d, row)));
      b = hn::Add(b, hn::Mul(weight, hn::LoadU(d, row + lanes)));
      c = hn::Add(c, hn::Mul(weight, hn::LoadU(d, row + 2 * lanes)));
      e = hn::Add(e, hn::Mul(weight, hn::LoadU(d, row + 3 * lanes)));
    }
    hn::Store(a, d, &next[to]);
    hn::Store(b, d, &next[to + lanes]);
    hn::Store(c, d, &next[to + 2 * lanes]);
    hn::Store(e, d, &next[to + 3 * lanes]);
  }
}

HWY_INLINE void nibble_extrinsic(const Nibble& chances, const Odds* given, Odds* extrinsic) {
  HWY_UNROLL(4)
  for (int bit = 0; bit < 4; ++bit) {
    std::array<float, 2> sums{};
    HWY_UNROLL(16)
    for (int value = 0; value < 16; ++value) sums[value >> (3 - bit) & 1] += chances[value];
    extrinsic[bit] = bounded(sums[1] / sums[0] / given[bit]);
  }
}

HWY_INLINE void value_extrinsic(const MarkovModel& model, const Chances& before, const Own& own,
                                const Chances& after, const Odds* given, Odds* extrinsic) {
  const Tag d;
  constexpr float kHeadroom = 1e25F;
  Own sums{};
  Chances chances;
  for (std::size_t value = 0; value < kValues; value += hn::Lanes(d)) {
    const Floats around = hn::Mul(hn::Mul(hn::Load(d, &before[value]), hn::Load(d, &after[value])),
                                  hn::LoadU(d, model.chances() + value));
    const Floats chance = hn::Mul(
        hn::Mul(hn::Set(d, own.high[value / 16] * kHeadroom), hn::Load(d, &own.low[value % 16])),
        around);
    hn::Store(chance, d, &chances[value]);
    hn::Store(hn::Add(hn::Load(d, &sums.low[value % 16]), chance), d, &sums.low[value % 16]);
  }
  for (std::size_t row = 0; row < 16; ++row) {
    const float* at = &chances[16 * row];
    std::array<float, 4> four;
    for (std::size_t i = 0; i < 4; ++i) four[i] = (at[i] + at[i + 4]) + (at[i + 8] + at[i + 12]);
    sums.high[row] = (four[0] + four[1]) + (four[2] + four[3]);
  }
  nibble_extrinsic(sums.high, given, extrinsic);
  nibble_extrinsic(sums.low, given + 4, extrinsic + 4);
}

void decode_bytes(const MarkovModel& model, std::span<const Odds> given,
                  std::span<Odds> extrinsic) {
  const std::size_t length = given.size() / 8;
  std::array<Own, kLongestLine> own;
  std::array<Chances, kLongestLine> before;
  Chances after;
  before[0].fill(1);
  after.fill(1);
  for (std::size_t at = 0; at < length; ++at)
    own[at] = {nibble_from(&given[8 * at]), nibble_from(&given[8 * at + 4])};
  for (std::size_t at = 1; at < length; ++at)
    step_along(model, before[at - 1], own[at - 1], before[at]);
  for (std::size_t at = length; at-- > 0;) {
    value_extrinsic(model, before[at], own[at], after, &given[8 * at], &extrinsic[8 * at]);
    if (at > 0) step_along(model, after, own[at], after);
  }
}

}  // namespace rainfade::soft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::soft {

HWY_EXPORT(decode_bytes);

void decode_line(const MarkovModel& model, std::span<const Odds> given, std::span<Odds> extrinsic) {
  HWY_DYNAMIC_DISPATCH(decode_bytes)(model, given, extrinsic);
}

}  // namespace rainfade::soft
#endif
