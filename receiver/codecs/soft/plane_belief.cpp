#include "receiver/codecs/soft/plane_belief.hpp"

#include "receiver/codecs/soft/posterior.hpp"

namespace rainfade::soft {
namespace {

// The constants here were chosen on Football, Carphone and Salesman.
constexpr int kSketchRounds = 3;
constexpr int kRounds = 6;
constexpr int kRoundsToFit = 3;

/// Neighbours that all move the whole way at once swing to and fro.
constexpr float kStep = 0.5F;

template <typename Visit>
void for_each_row(Size size, const ForEach& for_each, Visit visit) {
  constexpr int kBandRows = 24;
  for_each((size.height + kBandRows - 1) / kBandRows, [&](int band) {
    for (int y = band * kBandRows; y < std::min((band + 1) * kBandRows, size.height); ++y) visit(y);
  });
}

}  // namespace

PlaneBelief::PlaneBelief(Size size)
    : size_(size),
      bits_(8, Field(size, 1)),
      mean_(size),
      variance_(size),
      centre_(size),
      spread_(size, 1),
      guesses_{Guess(size), Guess(size), Guess(size)} {}

void PlaneBelief::observe(std::span<const SoftBit> bits) {
  for (int y = 0; y < size_.height; ++y) {
    for (int bit = 0; bit < 8; ++bit) {
      float* odds = bits_[bit].row(y);
      for (int x = 0; x < size_.width; ++x)
        odds[x] = odds_of(bits[8 * (y * size_.width + x) + bit]);
    }
  }
}

void PlaneBelief::sketch(const ForEach& for_each) {
  for (const Field& bit : bits_) {
    mean_ =
        Field::of([](float sum, Odds odds) { return 2 * sum + chance_of_one(odds); }, mean_, bit);
    variance_ = Field::of(
        [](float sum, Odds odds) {
          return 4 * sum + chance_of_one(odds) * (1 - chance_of_one(odds));
        },
        variance_, bit);
  }
  for (int round = 0; round < kSketchRounds; ++round) {
    for_each_row(size_, for_each_in_turn, [&](int y) { expect_roughly(y); });
    for_each_row(size_, for_each, [&](int y) { weigh(y, 1); });
    mean_.mirror_edges();
    variance_.mirror_edges();
  }
}

void PlaneBelief::refine(const Field& guide, const ForEach& for_each) {
  std::array<Predictor, 2> predictors;
  for (int round = 0; round < kRounds; ++round) {
    if (round % kRoundsToFit == 0) {
      predictors = {Predictor::fitted(mean_, nullptr, spread_),
                    Predictor::fitted(mean_, &guide, spread_)};
    }
    for_each_row(size_, for_each_in_turn, [&](int y) { guess(predictors, guide, y); });
    for (Guess& each : guesses_) each.error.mirror_edges();
    for_each_row(size_, for_each_in_turn, [&](int y) { expect(y); });
    for_each_row(size_, for_each, [&](int y) { weigh(y, round + 1 == kRounds ? 1 : kStep); });
    mean_.mirror_edges();
    variance_.mirror_edges();
  }
}

void PlaneBelief::extrinsic(std::span<SoftBit> bits, const ForEach& for_each) const {
  for_each_row(size_, for_each, [&](int y) {
    for (int x = 0; x < size_.width; ++x) {
      std::array<Odds, 8> own;
      for (int bit = 0; bit < 8; ++bit) own[bit] = bits_[bit].row(y)[x];
      std::ranges::transform(extrinsic_odds(own, centre_.row(y)[x], spread_.row(y)[x]),
                             &bits[std::size_t{8} * (y * size_.width + x)], soft_bit_of);
    }
  });
}

/// The mean of the eight neighbours, each weighted by how sure it is.
void PlaneBelief::expect_roughly(int y) {
  constexpr float kUsualVariance = 100;  // from one sample to the next
  constexpr float kCorner = 0.25F;
  const std::ptrdiff_t down = mean_.stride();
  const std::array<std::ptrdiff_t, 8> steps = {-1,        1,         -down,    down,
                                               -down - 1, -down + 1, down - 1, down + 1};
  const float* mean = mean_.row(y);
  const float* variance = variance_.row(y);
  float* centre = centre_.row(y);
  float* spread = spread_.row(y);
  const int width = size_.width;
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (int x = 0; x < width; ++x) {
    std::array<float, 3> moments{};
    for (int i = 0; i < 8; ++i) {
      const float weight = (i < 4 ? 1 : kCorner) / (variance[x + steps[i]] + kUsualVariance);
      const float offset = mean[x + steps[i]] - mean[x];
      moments = {moments[0] + weight, moments[1] + weight * offset,
                 moments[2] + weight * offset * offset};
    }
    const float shift = moments[1] / moments[0];
    centre[x] = mean[x] + shift;
    spread[x] = (moments[2] + 1.4F) / moments[0] - shift * shift;
  }
}

void PlaneBelief::guess(const std::array<Predictor, 2>& predictors, const Field& guide, int y) {
  predictors[0].predict_row(mean_, nullptr, y, guesses_[0].value.row(y));
  predictors[1].predict_row(mean_, &guide, y, guesses_[1].value.row(y));
  std::copy_n(guide.row(y), size_.width, guesses_[2].value.row(y));
  const float* mean = mean_.row(y);
  const float* variance = variance_.row(y);
  for (Guess& each : guesses_) {
    const float* value = each.value.row(y);
    float* __restrict error = each.error.row(y);
    for (int x = 0, width = size_.width; x < width; ++x)
      error[x] = (mean[x] - value[x]) * (mean[x] - value[x]) + 1.2F * variance[x];
  }
}

/// Each guess counts by how well it has done around the sample. So the past is distrusted just
/// where it fails.
void PlaneBelief::expect(int y) {
  constexpr std::array<float, 3> kFavour = {0.6F, 1, 1.4F};
  std::array<const float*, 3> values;
  std::array<const float*, 3> doubts;
  for (std::size_t i = 0; i < guesses_.size(); ++i) {
    guesses_[i].error.mean_around(y, guesses_[i].doubt.row(y));
    values[i] = guesses_[i].value.row(y);
    doubts[i] = guesses_[i].doubt.row(y);
  }
  const std::ptrdiff_t down = variance_.stride();
  const float* variance = variance_.row(y);
  const float* mean = mean_.row(y);
  float* centre = centre_.row(y);
  float* spread = spread_.row(y);
  const int width = size_.width;
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (int x = 0; x < width; ++x) {
    std::array<float, 3> weights;
    for (std::size_t i = 0; i < 3; ++i) {
      const float trust = 1 / (doubts[i][x] + 0.2F);
      weights[i] = kFavour[i] * (trust * trust) * (trust * trust);
    }
    const float scale = 1 / (weights[0] + weights[1] + weights[2]);
    const auto blend = [&](const std::array<const float*, 3>& of) {
      return scale * (weights[0] * of[0][x] + weights[1] * of[1][x] + weights[2] * of[2][x]);
    };
    // A guess from neighbours is no surer than they are.
    const float around =
        (variance[x - 1] + variance[x + 1] + variance[x - down] + variance[x + down]) / 4 *
        (1 - weights[2] * scale);
    spread[x] = 0.9F * blend(doubts) + 0.25F * around + 0.3F;
    // Unsure neighbours have leant towards this sample, and that echo is taken out again.
    const float expected = blend(values);
    centre[x] = expected + 0.5F * std::min(around / spread[x], 1.0F) * (expected - mean[x]);
  }
}

void PlaneBelief::weigh(int y, float step) {
  std::vector<float> found(mean_.stride());
  SampleRun run{size_.width, {}, centre_.row(y), spread_.row(y), found.data(), variance_.row(y)};
  for (int bit = 0; bit < 8; ++bit) run.bits[bit] = bits_[bit].row(y);
  weigh_values(run);
  float* mean = mean_.row(y);
  for (int x = 0, width = size_.width; x < width; ++x) mean[x] += step * (found[x] - mean[x]);
}

}  // namespace rainfade::soft
