// In which of the quantiser's bins each sample of a part lies.
#pragma once

#include <array>
#include <span>

#include "common/bits/odds.hpp"
#include "receiver/codecs/wyner_ziv/error_model.hpp"

namespace rainfade::wyner_ziv {

/// All odds are in the order of wire::Part::bit_planes().
class BinBelief {
 public:
  /// Samples are taken so many at a time, in loops that the compiler can vectorise.
  static constexpr std::size_t kRun = 16;
  using Run = std::array<float, kRun>;

  BinBelief(Expectation expected, int planes);

  const Expectation& expected() const { return expected_; }

  /// In bits, of all the samples.
  double entropy() const;

  /// From what the code says of each bit, finds what the expectation of its sample and the sample's
  /// other bits say of it.
  void weigh(std::span<const Odds> code, std::span<Odds> prior) const;

  /// Of each sample, given what the code says.
  Column means(std::span<const Odds> code) const;

 private:
  Expectation expected_;
  int planes_;
  std::vector<Run> chances_;  // by run, then by Gray code
};

}  // namespace rainfade::wyner_ziv
