#include "common/fec/turbo_windows.hpp"

namespace rainfade::fec {
namespace {

void rescale(StateLanes& states, std::size_t lane) {
  float sum = 0;
  for (const Lanes& state : states) sum += state[lane];
  const float scale = 1 / sum;
  for (Lanes& state : states) state[lane] = state[lane] * scale + kLeastStateChance;
}

void pass_forward(const WindowPass& pass, std::size_t lane) {
  for (int state = 0; state < kTurboStates; ++state)
    pass.scratch[0][state][lane] = (*pass.forward)[state][lane];
  for (std::size_t step = 0; step < pass.data.size(); ++step) {
    StateLanes& after = pass.scratch[step + 1];
    for (Lanes& state : after) state[lane] = 0;
    for (int state = 0; state < kTurboStates; ++state) {
      for (const int bit : {0, 1}) {
        const float branch = (bit == 1 ? pass.data[step][lane] : 1) *
                             (turbo_parity(state, bit) == 1 ? pass.parity[step][lane] : 1);
        after[turbo_next(state, bit)][lane] += pass.scratch[step][state][lane] * branch;
      }
    }
    rescale(after, lane);
  }
  for (int state = 0; state < kTurboStates; ++state)
    (*pass.forward)[state][lane] = pass.scratch[pass.data.size()][state][lane];
}

void pass_backward(const WindowPass& pass, std::size_t lane) {
  StateLanes& before = *pass.backward;
  for (std::size_t step = pass.data.size(); step-- > 0;) {
    const StateLanes after = before;
    std::array<float, 2> chance{};
    for (int state = 0; state < kTurboStates; ++state) {
      std::array<float, 2> onward{};
      for (const int bit : {0, 1}) {
        onward[bit] = after[turbo_next(state, bit)][lane] *
                      (turbo_parity(state, bit) == 1 ? pass.parity[step][lane] : 1);
        chance[bit] += pass.scratch[step][state][lane] * onward[bit];
      }
      before[state][lane] = onward[0] + onward[1] * pass.data[step][lane];
    }
    rescale(before, lane);
    pass.extrinsic[step][lane] = bounded(chance[1] / chance[0]);
  }
}

}  // namespace

void pass_windows_plain(const WindowPass& pass) {
  for (std::size_t lane = 0; lane < TurboCode::kLanes; ++lane) {
    pass_forward(pass, lane);
    pass_backward(pass, lane);
  }
}

}  // namespace rainfade::fec
