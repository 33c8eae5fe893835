// ihvsm-plus on one plane. Each sample has a mean and a variance, which it passes to its neighbours
// over the whole plane. docs/soft-bits.md has the method.
#pragma once

#include <array>
#include <span>

#include "common/base/parallel.hpp"
#include "common/bits/odds.hpp"
#include "receiver/codecs/soft/predictor.hpp"

namespace rainfade::soft {

/// Call observe(), sketch() and refine() in that order. The first and the last may come again.
class PlaneBelief {
 public:
  explicit PlaneBelief(Size size);

  /// Takes the soft bits of the plane, eight to a sample in raster order, in place of any before.
  void observe(std::span<const SoftBit> bits);

  /// A first picture, which needs no model: good enough to fit one to, and to find the motion by.
  void sketch(const ForEach& for_each);

  /// `guide` is the plane of the picture before, moved to fit.
  void refine(const Field& guide, const ForEach& for_each);

  const Field& mean() const { return mean_; }

  /// What the picture says of each bit, apart from that bit's own evidence.
  void extrinsic(std::span<SoftBit> bits, const ForEach& for_each) const;

 private:
  struct Guess {
    explicit Guess(Size size) : value(size), error(size), doubt(size) {}

    Field value;
    Field error;  // squared, at each sample
    Field doubt;  // the mean of that around it
  };

  void expect_roughly(int y);
  void guess(const std::array<Predictor, 2>& predictors, const Field& guide, int y);
  void expect(int y);
  void weigh(int y, float step);

  Size size_;
  std::vector<Field> bits_;
  Field mean_;
  Field variance_;
  Field centre_;  // of what its neighbours expect of a sample
  Field spread_;
  std::array<Guess, 3>
      guesses_;  // from its neighbours, from them and the guide's, and the guide's own
};

}  // namespace rainfade::soft
