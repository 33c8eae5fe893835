// A line of a picture as a first-order Markov chain, and its decoding from soft bits (Huo, Wang,
// Maunder and Hanzo, "Iterative Two-Dimensional Error Concealment for Low-Complexity Wireless Video
// Uplink Transmitters", section III).
#pragma once

#include <span>
#include <vector>

#include "common/bits/odds.hpp"
#include "common/video/pair_counts.hpp"

namespace rainfade::soft {

/// The chain is the same read in either direction, so one table serves both passes.
class MarkovModel {
 public:
  /// Smooths the counts, so that a pair that they lack is unlikely but not impossible.
  explicit MarkovModel(const PairCounts& counts);

  int bits() const { return bits_; }
  int values() const { return 1 << bits_; }

  /// Of each value, by itself.
  const float* chances() const { return chances_.data(); }

  /// The chance of `value`, given each value of its neighbour.
  const float* chances_of(int value) const { return &table_[value << bits_]; }

 private:
  int bits_;
  std::vector<float> chances_;
  std::vector<float> table_;
};

inline constexpr int kLongestLine = 8;

/// Equation 14. `given` has the odds of each bit of a line, the top bit of each value first.
/// `extrinsic` gets what the chain and all the other bits say of each.
using LineDecoder = void (*)(const MarkovModel& model, std::span<const Odds> given,
                             std::span<Odds> extrinsic);

/// As the paper has it, with every transition at every step.
void decode_line_plain(const MarkovModel& model, std::span<const Odds> given,
                       std::span<Odds> extrinsic);

/// For values of eight bits, on vectors. It leaves out the transitions from hopeless values.
void decode_line(const MarkovModel& model, std::span<const Odds> given, std::span<Odds> extrinsic);

}  // namespace rainfade::soft
