#include "receiver/codecs/soft/predictor.hpp"

#include "receiver/codecs/soft/equations.hpp"

namespace rainfade::soft {
namespace {

constexpr int kMostTerms = 11;

/// About so many samples are enough to fit eleven weights.
constexpr int kSamplesFitted = 1500;

std::array<std::ptrdiff_t, 6> steps_to_pairs(const Field& field) {
  const std::ptrdiff_t down = field.stride();
  return {1, down, down + 1, down - 1, 2, 2 * down};
}

}  // namespace

Predictor Predictor::fitted(const Field& samples, const Field* guide, const Field& doubt) {
  const auto steps = steps_to_pairs(samples);
  const auto [width, height] = samples.size();
  const int terms = guide != nullptr ? kMostTerms : kPairs - 1;
  Equations equations(terms);
  for (int term = 0; term < terms; ++term)
    equations.hold(term, 0, std::min(width * height, kSamplesFitted) / 10.0);

  const int apart = (width * height / kSamplesFitted) | 1;
  for (int index = 0; index < width * height; index += apart) {
    const int x = index % width;
    const int y = index / width;
    const auto pair = [&](const Field& field, int which) {
      return field.row(y)[x + steps[which]] + field.row(y)[x - steps[which]];
    };
    // Terms are differences, so that a flat picture predicts itself whatever the weights.
    const float base = (pair(samples, 0) + pair(samples, 1)) / 2;
    std::array<double, kMostTerms + 1> values{pair(samples, 0) - pair(samples, 1)};
    for (int which = 2; which < kPairs; ++which) values[which - 1] = pair(samples, which) - base;
    for (int which = 0; guide != nullptr && which < kPairs; ++which)
      values[kPairs - 1 + which] = pair(*guide, which) - 2 * guide->row(y)[x];
    values[terms] = samples.row(y)[x] - base / 2;
    equations.add(values, 1 / doubt.row(y)[x]);
  }
  std::vector<double> weights = equations.solve();
  weights.resize(kMostTerms);

  Predictor predictor;
  const auto weight = [&](int term) { return static_cast<float>(weights[term]); };
  float nearest = 0.25F;
  for (int which = 2; which < kPairs; ++which)
    nearest -= (predictor.own_[which] = weight(which - 1)) / 2;
  predictor.own_[0] = nearest + weight(0);
  predictor.own_[1] = nearest - weight(0);
  for (int which = 0; which < kPairs; ++which)
    predictor.guided_[which] = weight(kPairs - 1 + which);
  return predictor;
}

void Predictor::predict_row(const Field& samples, const Field* guide, int y,
                            float* __restrict predicted) const {
  const auto steps = steps_to_pairs(samples);
  const int width = samples.size().width;
  const auto add = [&](const Field& field, std::array<float, kPairs> weights, float of_centre) {
    const float* at = field.row(y);
    for (int x = 0; x < width; ++x) {
      float sum = of_centre * at[x];
      for (int which = 0; which < kPairs; ++which)
        sum += weights[which] * (at[x + steps[which]] + at[x - steps[which]]);
      predicted[x] += sum;
    }
  };
  std::fill_n(predicted, width, 0.0F);
  add(samples, own_, 0);
  if (guide == nullptr) return;
  float of_centre = 0;
  for (const float weight : guided_) of_centre -= 2 * weight;
  add(*guide, guided_, of_centre);
}

}  // namespace rainfade::soft
