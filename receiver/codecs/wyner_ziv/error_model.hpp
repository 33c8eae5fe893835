// How wrong side information is, learnt without the source: from the bins that have been decoded.
#pragma once

#include <vector>

#include "common/base/bytes.hpp"
#include "receiver/codecs/soft/equations.hpp"

namespace rainfade::wyner_ziv {

/// A value for each of a list of samples.
using Column = std::vector<float>;

struct Expectation {
  Column centre;
  Column variance;
};

struct Clues {
  Column guess;
  std::vector<Column> to_centre;
  std::vector<Column> to_variance;
};

/// The centre is the guess plus a weighted sum of some clues. The variance's logarithm to base two
/// is a weighted sum of the others.
class ErrorModel {
 public:
  /// One for each clue, those to the centre first. Weights that the bins say little of stay near
  /// these.
  explicit ErrorModel(std::vector<double> usual);

  Expectation expect(const Clues& clues) const;

  /// Moves towards the weights that make `bins` likeliest, with earlier bins counting for less.
  void learn(const Clues& clues, ByteView bins, int planes);

  const std::vector<double>& weights() const { return weights_; }

 private:
  std::vector<double> usual_;
  std::vector<double> weights_;
  soft::Equations evidence_;
};

/// The bits that `bins` take, at best, under `expected`.
double information_in(ByteView bins, int planes, const Expectation& expected);

}  // namespace rainfade::wyner_ziv
