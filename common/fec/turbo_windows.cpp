// The passes on Highway, a window in each lane. turbo_windows_plain.cpp explains them.
#include "common/fec/turbo_windows.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/fec/turbo_windows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::fec::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, TurboCode::kLanes>;
using Floats = hn::Vec<Tag>;

HWY_INLINE Floats load(const Lanes& from, std::size_t lane) { return hn::Load(Tag(), &from[lane]); }
HWY_INLINE void store(Floats values, Lanes& to, std::size_t lane) {
  hn::Store(values, Tag(), &to[lane]);
}
HWY_INLINE Floats times_if(int bit, Floats values, Floats odds) {
  return bit == 1 ? hn::Mul(values, odds) : values;
}

HWY_INLINE void store_rescaled(const StateLanes& from, Floats sum, StateLanes& to,
                               std::size_t lane) {
  const Floats scale = hn::Div(hn::Set(Tag(), 1), sum);
  HWY_UNROLL(16)
  for (int state = 0; state < kTurboStates; ++state) {
    store(hn::Add(hn::Mul(load(from[state], lane), scale), hn::Set(Tag(), kLeastStateChance)),
          to[state], lane);
  }
}

HWY_INLINE void step_forward(const StateLanes& before, Floats data, Floats parity,
                             StateLanes& after, std::size_t lane) {
  const Floats both = hn::Mul(data, parity);
  StateLanes unscaled;
  Floats sum = hn::Zero(Tag());
  HWY_UNROLL(16)
  for (int next = 0; next < kTurboStates; ++next) {
    Floats chance = hn::Zero(Tag());
    HWY_UNROLL(2)
    for (int oldest = 0; oldest < 2; ++oldest) {
      const int state = next / 2 + oldest * kTurboStates / 2;
      const int bit = turbo_next(state, 1) == next ? 1 : 0;
      const int check = turbo_parity(state, bit);
      const Floats branch = times_if(bit | check, load(before[state], lane),
                                     bit == check ? both : (bit == 1 ? data : parity));
      chance = oldest == 0 ? branch : hn::Add(chance, branch);
    }
    store(chance, unscaled[next], lane);
    sum = hn::Add(sum, chance);
  }
  store_rescaled(unscaled, sum, after, lane);
}

/// Returns the extrinsic odds.
HWY_INLINE Floats step_backward(const StateLanes& forward, Floats data, Floats parity,
                                StateLanes& backward, std::size_t lane) {
  StateLanes unscaled;
  Floats sum = hn::Zero(Tag());
  Floats zero = sum;
  Floats one = sum;
  HWY_UNROLL(16)
  for (int state = 0; state < kTurboStates; ++state) {
    const Floats by_zero =
        times_if(turbo_parity(state, 0), load(backward[turbo_next(state, 0)], lane), parity);
    const Floats by_one =
        times_if(turbo_parity(state, 1), load(backward[turbo_next(state, 1)], lane), parity);
    zero = hn::Add(zero, hn::Mul(load(forward[state], lane), by_zero));
    one = hn::Add(one, hn::Mul(load(forward[state], lane), by_one));
    const Floats chance = hn::Add(by_zero, hn::Mul(by_one, data));
    store(chance, unscaled[state], lane);
    sum = hn::Add(sum, chance);
  }
  store_rescaled(unscaled, sum, backward, lane);
  return hn::Min(hn::Max(hn::Div(one, zero), hn::Set(Tag(), 1 / kSurest)), hn::Set(Tag(), kSurest));
}

void pass_both_ways(const WindowPass& given) {
  const WindowPass pass = given;
  const std::size_t steps = pass.data.size();
  pass.scratch[0] = *pass.forward;
  for (std::size_t step = 0; step < steps; ++step) {
    for (std::size_t lane = 0; lane < TurboCode::kLanes; lane += hn::Lanes(Tag())) {
      step_forward(pass.scratch[step], load(pass.data[step], lane), load(pass.parity[step], lane),
                   pass.scratch[step + 1], lane);
    }
  }
  *pass.forward = pass.scratch[steps];
  for (std::size_t step = steps; step-- > 0;) {
    for (std::size_t lane = 0; lane < TurboCode::kLanes; lane += hn::Lanes(Tag())) {
      store(step_backward(pass.scratch[step], load(pass.data[step], lane),
                          load(pass.parity[step], lane), *pass.backward, lane),
            pass.extrinsic[step], lane);
    }
  }
}

}  // namespace rainfade::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::fec {

HWY_EXPORT(pass_both_ways);

void pass_windows(const WindowPass& pass) { HWY_DYNAMIC_DISPATCH(pass_both_ways)(pass); }

}  // namespace rainfade::fec
#endif
