#include "receiver/conceal/motion_guesses.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <limits>

#include "receiver/conceal/boundary_match.hpp"

namespace rainfade {
namespace {

/// Weights before the boundary is seen. The vector of a macroblock that covers all of the hole, in
/// the picture before or after, has 1.
constexpr float kStillWeight = 0.05F;
constexpr float kBystanderWeight = 0.02F;
constexpr float kBetweenWeight = 0.75F;
constexpr float kNeighbourWeight = 0.3F;
constexpr int kFarthestNeighbour = 3;

constexpr float kCodingNoise = 2;  // grey levels of mismatch that even the true vector leaves
constexpr std::size_t kMostGuesses = 6;

class Guesser {
 public:
  Guesser(const DecodedPicture& decoded, const Past& past, Position hole)
      : decoded_(decoded), past_(past), grid_(decoded.picture.grid()), hole_(hole) {}

  HoleMotion guess() && {
    add({}, kStillWeight);
    add_extrapolated();
    add_neighbours();
    std::optional<float> mismatch;
    if (std::ranges::any_of(kSideSteps,
                            [&](Position step) { return decoded_.has(hole_ + step); })) {
      mismatch = weigh_by_boundary();
    }
    std::ranges::stable_sort(guesses_, std::greater(), &Guess::weight);
    guesses_.resize(std::min(guesses_.size(), kMostGuesses));
    float total = 0;
    for (const Guess& guess : guesses_) total += guess.weight;
    for (Guess& guess : guesses_) guess.weight /= total;
    return {std::move(guesses_), mismatch};
  }

 private:
  void add(MotionVector vector, float weight) {
    const auto found = std::ranges::find(guesses_, vector, &Guess::vector);
    (found != guesses_.end() ? *found : guesses_.emplace_back(Guess{vector})).weight += weight;
  }

  /// The share of the hole that the macroblock `step` away covers, once moved by `shift`.
  static float overlap(Position step, MotionVector shift) {
    const auto along = [](int macroblocks, int half_pixels) {
      return std::max(
          1 - std::abs(static_cast<float>(2 * kMacroblockSize * macroblocks + half_pixels)) /
                  (2 * kMacroblockSize),
          0.0F);
    };
    return along(step.column, shift.x) * along(step.row, shift.y);
  }

  /// What moved in the picture before moves on, and what moves in the next came from here. With
  /// both known, the motion between them is likely too.
  void add_extrapolated() {
    Guess before;
    Guess after;
    const auto offer = [&](Guess guess, Guess& strongest) {
      add(guess.vector, guess.weight);
      if (guess.weight > strongest.weight) strongest = guess;
    };
    for (const Position step : kStepsAround) {
      if (!grid_.contains(hole_ + step)) continue;
      const int index = grid_.index(hole_ + step);
      const bool was_intra = !past_.modes.empty() && past_.modes[index] == h263::Mode::kIntra;
      if (!past_.vectors.empty() && !was_intra) {
        const MotionVector vector = past_.vectors[index];
        offer({vector, kBystanderWeight + overlap(step, MotionVector{} - vector)}, before);
      }
      if (const auto vector = past_.ahead.empty() ? std::nullopt : past_.ahead[index]) {
        offer({*vector, kBystanderWeight + overlap(step, *vector)}, after);
      }
    }
    const MotionVector sum = before.vector + after.vector;
    const MotionVector half{sum.x / 2, sum.y / 2};
    if (before.weight == 0 || after.weight == 0) return;
    for (const MotionVector mean : {half, sum - half}) add(mean, kBetweenWeight);
  }

  /// The nearest decoded vector in each of eight directions.
  void add_neighbours() {
    for (const Position step : kStepsAround) {
      const int length = std::abs(step.column) + std::abs(step.row);
      for (int distance = 1; length > 0 && distance <= kFarthestNeighbour; ++distance) {
        const Position at = hole_ + Position{step.column * distance, step.row * distance};
        if (!decoded_.has(at) || decoded_.modes[grid_.index(at)] == h263::Mode::kIntra) continue;
        add(decoded_.vectors[grid_.index(at)],
            kNeighbourWeight / static_cast<float>(distance * length));
        break;
      }
    }
  }

  float mismatch_of(MotionVector vector) const {
    int sum = 0;
    int sides = 0;
    for (const Position step : kSideSteps) {
      if (!decoded_.has(hole_ + step)) continue;
      sum += outer_mismatch(decoded_.picture, *past_.picture, hole_, step, vector);
      ++sides;
    }
    return static_cast<float>(sum) / static_cast<float>(sides * kOuterScale);
  }

  float weigh_by_boundary() {
    float least = std::numeric_limits<float>::max();
    for (Guess& guess : guesses_) {
      const float mismatch = mismatch_of(guess.vector);
      guess.weight /= mismatch + kCodingNoise;
      least = std::min(least, mismatch);
    }
    return least;
  }

  const DecodedPicture& decoded_;
  const Past& past_;
  MacroblockGrid grid_;
  Position hole_;
  std::vector<Guess> guesses_;
};

}  // namespace

HoleMotion guess_motion(const DecodedPicture& decoded, const Past& past, Position hole) {
  return Guesser(decoded, past, hole).guess();
}

}  // namespace rainfade
