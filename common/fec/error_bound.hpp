// How often the Viterbi decoder goes wrong: the union bound over a code's lightest error events
// (Viterbi, "Convolutional Codes and Their Performance in Communication Systems").
#pragma once

#include <map>

#include "common/bits/random.hpp"
#include "common/fec/punctured_code.hpp"

namespace rainfade::fec {

class ErrorBound {
 public:
  /// `code` must not be catastrophic, as none of kPuncturedCodes is.
  explicit ErrorBound(const PuncturedCode& code);

  /// By weight, from the free distance on: the paths that leave the right one at a data bit and
  /// join it again, averaged over the bits of the puncturing pattern.
  const std::map<int, double>& spectrum() const { return spectrum_; }

  /// Error events for each data bit, where bits are flipped independently at `ber`.
  double hard_event_rate(Probability ber) const;

  /// The same with soft decisions, in Gaussian noise that would flip hard ones at `ber`.
  double soft_event_rate(Probability ber) const;

 private:
  std::map<int, double> spectrum_;
};

}  // namespace rainfade::fec
