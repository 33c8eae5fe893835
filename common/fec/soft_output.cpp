#include "common/fec/soft_output.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "common/bits/odds.hpp"
#include "common/fec/trellis.hpp"

namespace rainfade::fec {
namespace {

constexpr std::size_t kHalf = kStates / 2;
using Half = std::array<float, kHalf>;
using Chances = std::array<float, kStates>;

/// Added to the chance of each state, so that no product comes near a float's least.
constexpr float kLeastChance = 1e-16F;

/// A trellis's labels, as numbers that arithmetic can select by.
struct CodeBits {
  explicit CodeBits(MotherCode code) : labels(code) {
    for (unsigned state = 0; state < kHalf; ++state) {
      for (const int generator : {0, 1}) of[generator][state] = code.bit(2 * state, generator);
    }
  }

  BranchLabels labels;
  std::array<Half, 2> of{};  // by generator: its bit when a state under kHalf takes a zero
};

/// How well the two bits that came fit each branch of each butterfly.
class Fits {
 public:
  Fits(const CodeBits& bits, Odds first, Odds second) : labels_(&bits.labels) {
    const auto fit = [](Odds odds, float bit) { return odds * bit + (1 - bit); };
    const float scale = 1 / ((1 + first) * (1 + second));
    for (int changed = 0; changed < 4; changed += labels_->is_symmetric() ? 3 : 1) {
      const auto flip_first = static_cast<float>(changed & 1);
      const auto flip_second = static_cast<float>(changed >> 1);
      for (std::size_t state = 0; state < kHalf; ++state) {
        by_change_[changed][state] = scale * fit(first, std::abs(flip_first - bits.of[0][state])) *
                                     fit(second, std::abs(flip_second - bits.of[1][state]));
      }
    }
  }

  /// Of the branches that leave the states under kHalf, or the others, with `input`.
  const Half& low(int input) const { return by_change_[input * labels_->by_input]; }
  const Half& high(int input) const {
    return by_change_[input * labels_->by_input ^ labels_->by_oldest];
  }

 private:
  const BranchLabels* labels_;
  std::array<Half, 4> by_change_;
};

/// By halves, which vectorises and yet is the same on any processor.
template <std::size_t kCount>
float sum_of(const std::array<float, kCount>& values) {
  if constexpr (kCount == 1) {
    return values[0];
  } else {
    std::array<float, kCount / 2> halves;
    for (std::size_t i = 0; i < kCount / 2; ++i) halves[i] = values[i] + values[i + kCount / 2];
    return sum_of(halves);
  }
}

void rescale_into(const Chances& chances, Chances& result) {
  const float scale = 1 / sum_of(chances);
  for (std::size_t state = 0; state < kStates; ++state)
    result[state] = chances[state] * scale + kLeastChance;
}

void step_forward(const Chances& before, const Fits& fits, Odds prior, Chances& after) {
  Chances next;
  for (std::size_t state = 0; state < kHalf; ++state) {
    const float low = before[state];
    const float high = before[state + kHalf];
    next[2 * state] = low * fits.low(0)[state] + high * fits.high(0)[state];
    next[2 * state + 1] = prior * (low * fits.low(1)[state] + high * fits.high(1)[state]);
  }
  rescale_into(next, after);
}

/// Takes `onward` back a step, and returns the extrinsic odds of that step's bit.
Odds step_backward(const Chances& before, const Fits& fits, Odds prior, Chances& onward) {
  Chances earlier;
  Half by_zero;
  Half by_one;
  for (std::size_t state = 0; state < kHalf; ++state) {
    const float zero = onward[2 * state];
    const float one = onward[2 * state + 1];
    const float low = before[state];
    const float high = before[state + kHalf];
    // Scaled up, since each has three small factors.
    constexpr float kHeadroom = 1e20F;
    by_zero[state] = kHeadroom * zero * (low * fits.low(0)[state] + high * fits.high(0)[state]);
    by_one[state] = kHeadroom * one * (low * fits.low(1)[state] + high * fits.high(1)[state]);
    earlier[state] = zero * fits.low(0)[state] + prior * one * fits.low(1)[state];
    earlier[state + kHalf] = zero * fits.high(0)[state] + prior * one * fits.high(1)[state];
  }
  rescale_into(earlier, onward);
  return sum_of(by_one) / sum_of(by_zero);
}

}  // namespace

SoftBits extrinsic_of_data(std::span<const SoftBit> coded, std::span<const SoftBit> prior,
                           MotherCode code) {
  const CodeBits bits(code);
  const std::size_t steps = prior.size() + kMemory;
  const auto fits_at = [&](std::size_t at) {
    return Fits(bits, odds_of(coded[2 * at]), odds_of(coded[2 * at + 1]));
  };
  const auto prior_at = [&](std::size_t at) { return at < prior.size() ? odds_of(prior[at]) : 0; };
  Chances onward{};
  rescale_into({1}, onward);
  thread_local std::vector<Chances> reached;
  reached.resize(steps + 1);
  reached[0] = onward;
  for (std::size_t at = 0; at < steps; ++at)
    step_forward(reached[at], fits_at(at), prior_at(at), reached[at + 1]);

  SoftBits extrinsic(steps);
  for (std::size_t at = steps; at-- > 0;)
    extrinsic[at] = soft_bit_of(step_backward(reached[at], fits_at(at), prior_at(at), onward));
  extrinsic.resize(prior.size());
  return extrinsic;
}

}  // namespace rainfade::fec
