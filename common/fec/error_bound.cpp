#include "common/fec/error_bound.hpp"

#include <cmath>
#include <tuple>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {
namespace {

/// Heavier events matter only where the code already fails on most datagrams.
constexpr int kWeightsCounted = 5;

/// The events of at most `heaviest` weight. The search ends because no code here is catastrophic.
std::map<int, double> count_events(const PuncturedCode& code, int heaviest) {
  const std::size_t period = code.pattern[0].size();
  using Paths =
      std::map<std::tuple<std::size_t, unsigned, int>, double>;  // phase, register, weight
  Paths paths;
  for (std::size_t phase = 0; phase < period; ++phase) {
    paths[{phase, 1, 0}] = 1 / static_cast<double>(period);
  }
  std::map<int, double> events;
  while (!paths.empty()) {
    Paths longer;
    for (const auto& [key, count] : paths) {
      auto [phase, reg, weight] = key;
      for (const int generator : {0, 1}) {
        if (code.pattern[generator][phase] == '1') weight += code_bit(reg, generator);
      }
      if (weight > heaviest) continue;
      const unsigned state = reg % kStates;
      if (state == 0) {
        events[weight] += count;
        continue;
      }
      for (const unsigned input : {0U, 1U}) {
        longer[{(phase + 1) % period, state << 1 | input, weight}] += count;
      }
    }
    paths = std::move(longer);
  }
  return events;
}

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
  int free_distance = 1;
  while (count_events(code, free_distance).empty()) ++free_distance;
  spectrum_ = count_events(code, free_distance + kWeightsCounted - 1);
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
