#include "common/fec/error_bound.hpp"

#include <cmath>
#include <vector>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {
namespace {

/// Heavier events matter only where the code already fails on most datagrams.
constexpr int kWeightsCounted = 5;

/// Counts the paths through the trellis that return to the zero state, by their weight. Each count
/// is worked out once. The recursion ends because no code here is catastrophic: every cycle but the
/// zero state's own adds weight.
class PathCounter {
 public:
  explicit PathCounter(const PuncturedCode& code) : code_(code), period_(code.pattern.period) {}

  /// The error events of exactly `weight`, averaged over the phases of the puncturing pattern.
  double events(int weight) {
    counts_.resize((weight + 1) * period_ * 2 * kStates, kUnknown);
    double sum = 0;
    for (std::size_t phase = 0; phase < period_; ++phase) sum += paths(phase, 1, weight);
    return sum / static_cast<double>(period_);
  }

 private:
  static constexpr double kUnknown = -1;

  /// Those that start with the encoder's register at `reg`, and weigh `weight` from there on.
  double paths(std::size_t phase, unsigned reg, int weight) {
    double& count = counts_[(weight * period_ + phase) * 2 * kStates + reg];
    if (count != kUnknown) return count;
    for (const int generator : {0, 1}) {
      if (code_.pattern.sends(generator, phase)) weight -= code_.mother.bit(reg, generator);
    }
    const unsigned state = reg % kStates;
    if (weight < 0 || state == 0) return count = weight == 0 ? 1 : 0;
    const std::size_t next = (phase + 1) % period_;
    return count = paths(next, state << 1, weight) + paths(next, state << 1 | 1, weight);
  }

  const PuncturedCode& code_;
  std::size_t period_;
  std::vector<double> counts_;  // by weight, phase and register
};

/// The chance that most of `weight` bits are flipped. A tie goes wrong half the time.
double majority_flipped(int weight, Probability ber) {
  double chance = 0;
  double ways = 1;
  for (int right = 0; 2 * right <= weight; ++right) {
    chance += (2 * right == weight ? 0.5 : 1) * ways * std::pow(ber, weight - right) *
              std::pow(1 - ber, right);
    ways *= static_cast<double>(weight - right) / (right + 1);
  }
  return chance;
}

}  // namespace

ErrorBound::ErrorBound(const PuncturedCode& code) {
  PathCounter counter(code);
  int free_distance = 1;
  while (counter.events(free_distance) == 0) ++free_distance;
  for (int weight = free_distance; weight < free_distance + kWeightsCounted; ++weight) {
    if (const double events = counter.events(weight); events > 0) spectrum_[weight] = events;
  }
}

double ErrorBound::hard_event_rate(Probability ber) const {
  double rate = 0;
  for (const auto& [weight, count] : spectrum_) rate += count * majority_flipped(weight, ber);
  return rate;
}

double ErrorBound::soft_event_rate(Probability ber) const {
  double amplitude = 0;  // the root of a channel bit's energy over N0
  for (int halving = 0; halving < 20; ++halving) {
    const double step = std::ldexp(4, -halving);
    if (std::erfc(amplitude + step) / 2 > ber) amplitude += step;
  }
  double rate = 0;
  for (const auto& [weight, count] : spectrum_) {
    rate += count * std::erfc(amplitude * std::sqrt(weight)) / 2;
  }
  return rate;
}

}  // namespace rainfade::fec
