#include "receiver/codecs/wyner_ziv/error_model.hpp"

#include <numbers>
#include <utility>

#include "receiver/codecs/wyner_ziv/error_law.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// Of the variance's logarithm.
constexpr float kLeastPower = -3;
constexpr float kMostPower = 13;

constexpr std::size_t kSamplesLearnt = 6400;
constexpr int kMostHalvings = 4;

constexpr int kSteps = 2;

/// Of the evidence so far, at each new picture.
constexpr double kKept = 0.7;
constexpr double kStrengthOfUsual = 10;

Expectation expect_with(const std::vector<double>& weights, const Clues& clues) {
  Expectation expected{clues.guess, Column(clues.guess.size())};
  auto weight = weights.begin();
  const auto add = [&](const std::vector<Column>& columns, Column& sums) {
    for (const Column& column : columns) {
      std::ranges::transform(sums, column, sums.begin(),
                             [times = static_cast<float>(*weight++)](float sum, float clue) {
                               return sum + times * clue;
                             });
    }
  };
  add(clues.to_centre, expected.centre);
  add(clues.to_variance, expected.variance);
  for (float& centre : expected.centre) centre = std::clamp(centre, 0.0F, 255.0F);
  for (float& variance : expected.variance)
    variance = rough_exp2(std::clamp(variance, kLeastPower, kMostPower));
  return expected;
}

/// Berndt, Hall, Hall and Hausman, "Estimation and Inference in Nonlinear Structural Models": a
/// step of the weights is the least-squares fit of each sample's slopes to one.
soft::Equations slopes_of(const Clues& clues, const Expectation& expected, ByteView bins,
                          int planes) {
  const std::size_t terms = clues.to_centre.size() + clues.to_variance.size();
  soft::Equations equations(terms);
  std::vector<double> slopes(terms + 1, 1);
  for (std::size_t at = 0; at < bins.size(); at += bins.size() / kSamplesLearnt | 1) {
    const InBin seen(bins[at], planes, expected.centre[at], expected.variance[at]);
    auto slope = slopes.begin();
    const double on_centre = seen.pull_on_centre();
    const double on_power = std::numbers::ln2 * seen.pull_on_variance();
    for (const Column& column : clues.to_centre) *slope++ = on_centre * column[at];
    for (const Column& column : clues.to_variance) *slope++ = on_power * column[at];
    equations.add(slopes);
  }
  return equations;
}

}  // namespace

ErrorModel::ErrorModel(std::vector<double> usual)
    : usual_(std::move(usual)), weights_(usual_), evidence_(usual_.size()) {}

Expectation ErrorModel::expect(const Clues& clues) const { return expect_with(weights_, clues); }

void ErrorModel::learn(const Clues& clues, ByteView bins, int planes) {
  const std::vector<double> before = weights_;
  const soft::Equations earlier = evidence_;
  Expectation expected = expect(clues);
  double cost = information_in(bins, planes, expected);
  for (int step = 0; step < kSteps; ++step) {
    std::vector<double> back(before.size());
    std::ranges::transform(before, weights_, back.begin(), std::minus());
    evidence_ = slopes_of(clues, expected, bins, planes);
    evidence_.hold(earlier, back, kKept);
    soft::Equations equations = evidence_;
    for (std::size_t term = 0; term < usual_.size(); ++term)
      equations.hold(term, usual_[term] - weights_[term], kStrengthOfUsual);

    std::vector<double> change = equations.solve();
    for (int halvings = 0;; ++halvings) {
      if (halvings == kMostHalvings) return;
      std::vector<double> tried = weights_;
      for (std::size_t term = 0; term < tried.size(); ++term)
        tried[term] += change[term] / (1 << halvings);
      expected = expect_with(tried, clues);
      const double new_cost = information_in(bins, planes, expected);
      if (!(new_cost < cost)) continue;
      cost = new_cost;
      weights_ = std::move(tried);
      break;
    }
  }
}

double information_in(ByteView bins, int planes, const Expectation& expected) {
  double bits = 0;
  for (std::size_t at = 0; at < bins.size(); ++at)
    bits -= rough_log2(InBin(bins[at], planes, expected.centre[at], expected.variance[at]).chance);
  return bits;
}

}  // namespace rainfade::wyner_ziv
