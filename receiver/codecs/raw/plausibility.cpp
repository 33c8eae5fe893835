// Belief on Highway, a window in each lane. plausibility_plain.cpp explains it.
#include "receiver/codecs/raw/plausibility.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/codecs/raw/plausibility.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::raw::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<Tag>;

/// Floats hold these small integers, and the sums of their squares, exactly.
HWY_INLINE Floats sample(const WindowBatch& batch, std::size_t first, int line, int column) {
  const hn::RebindToUnsigned<Tag> words;
  const auto shifted = hn::ShiftRightSame(hn::Load(words, &batch.lines[line][first]), 8 * column);
  return hn::ConvertTo(
      Tag(), hn::BitCast(hn::RebindToSigned<Tag>(), hn::And(shifted, hn::Set(words, 0xff))));
}

HWY_INLINE Floats difference(const WindowBatch& batch, std::size_t first, int guess, int line,
                             int column) {
  const Floats own = sample(batch, first, line, column);
  return guess == 0 ? own : hn::Sub(own, sample(batch, first, 3 * guess + line, column));
}

HWY_INLINE Floats square(Floats a) { return hn::Mul(a, a); }
HWY_INLINE Floats scaled(float by, Floats a) { return hn::Mul(hn::Set(Tag(), by), a); }
HWY_INLINE Floats bend(Floats a, Floats middle, Floats b) {
  return square(hn::Sub(hn::Add(a, b), hn::Add(middle, middle)));
}

Chances chances(const WindowBatch& batch, std::size_t count) {
  using namespace model;
  const Tag d;
  Chances found{};
  for (std::size_t first = 0; first < count; first += hn::Lanes(d)) {
    const Floats value =
        hn::ConvertTo(d, hn::Load(hn::RebindToSigned<Tag>(), &batch.values[first]));
    Floats sum = hn::Zero(d);
    Floats weights = hn::Zero(d);
    HWY_UNROLL(4)
    for (int guess = 0; guess < kGuesses; ++guess) {
      const Floats nw = difference(batch, first, guess, 0, 0);
      const Floats n = difference(batch, first, guess, 0, 1);
      const Floats ne = difference(batch, first, guess, 0, 2);
      const Floats w = difference(batch, first, guess, 1, 0);
      const Floats e = difference(batch, first, guess, 1, 2);
      const Floats sw = difference(batch, first, guess, 2, 0);
      const Floats s = difference(batch, first, guess, 2, 1);
      const Floats se = difference(batch, first, guess, 2, 2);
      const Floats reference = guess == 0 ? hn::Zero(d) : sample(batch, first, 3 * guess + 1, 1);
      const Floats centre =
          hn::Add(hn::Add(reference, scaled(kSide, hn::Add(hn::Add(w, e), hn::Add(n, s)))),
                  scaled(kCorner, hn::Add(hn::Add(nw, ne), hn::Add(sw, se))));
      const Floats curvature = hn::Add(hn::Add(bend(nw, n, ne), bend(sw, s, se)),
                                       hn::Add(bend(nw, w, sw), bend(ne, e, se)));
      const Floats saddle = square(hn::Sub(hn::Add(w, e), hn::Add(n, s)));
      const Floats variance =
          hn::Add(hn::Add(hn::Set(d, kLeastVariance), scaled(kOfCurvature, curvature)),
                  scaled(kOfSaddle, saddle));
      const Floats precision = hn::Div(hn::Set(d, 1), variance);
      const Floats tail =
          hn::Add(hn::Set(d, 1), hn::Mul(scaled(0.2F, precision), square(hn::Sub(value, centre))));
      sum = hn::Add(sum,
                    hn::Div(hn::Mul(precision, hn::Sqrt(precision)), hn::Mul(square(tail), tail)));
      weights = hn::Add(weights, precision);
    }
    const Floats sharpness = scaled(kUselessVariance, weights);
    const Floats trust = square(square(sharpness));
    const Floats chance =
        hn::Div(hn::Add(hn::Mul(scaled(kPeak, sum), trust), scaled(kAnyByte, weights)),
                hn::Mul(hn::Add(hn::Set(d, 1), trust), weights));
    hn::StoreU(hn::Add(chance, hn::Set(d, kFloor)), d, &found[first]);
  }
  return found;
}

}  // namespace rainfade::raw::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::raw {

HWY_EXPORT(chances);

Chances chances_of(const WindowBatch& batch, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(chances)(batch, count);
}

}  // namespace rainfade::raw
#endif
