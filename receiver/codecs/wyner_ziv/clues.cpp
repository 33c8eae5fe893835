#include "receiver/codecs/wyner_ziv/clues.hpp"

#include <functional>

#include "receiver/codecs/wyner_ziv/error_law.hpp"

namespace rainfade::wyner_ziv {
namespace {

using soft::Field;

/// The first of the keyframes' clues are to the centre.
constexpr std::size_t kBendAcross = 0;
constexpr std::size_t kBendDown = 1;
constexpr std::size_t kKeyCluesToCentre = 2;
constexpr std::size_t kDetail = 3;

/// Each sample from the two that are `apart` from it in memory, and itself.
Field filtered(const Field& field, std::ptrdiff_t apart, std::array<float, 3> taps) {
  Field result(field.size(), 0, kMargin);
  for (int y = 0; y < field.size().height; ++y) {
    const float* at = field.row(y);
    float* __restrict values = result.row(y);
    for (int x = 0, width = field.size().width; x < width; ++x)
      values[x] = taps[0] * at[x - apart] + taps[1] * at[x] + taps[2] * at[x + apart];
  }
  result.mirror_edges();
  return result;
}

/// Smooths over the samples that are each of `steps` away, in turn.
Field blurred(Field field, std::initializer_list<int> steps) {
  constexpr std::array<float, 3> kTaps = {0.25F, 0.5F, 0.25F};
  for (const int step : steps)
    field = filtered(filtered(field, step, kTaps), step * field.stride(), kTaps);
  return field;
}

Field product(const Field& a, const Field& b) { return Field::of(std::multiplies(), a, b); }

/// The logarithm of `least` more than each sample.
Field level_of(const Field& field, float least = 1) {
  return Field::of([least](float value) { return rough_log2(least + value); }, field);
}

Column at_places(const Field& field, Places places) {
  Column column(places.size());
  std::ranges::transform(places, column.begin(), [&](auto at) { return field.row(at.y)[at.x]; });
  return column;
}

/// The sum of the two samples that lie `x` and `y` away on either side, or their difference.
Column pair_at(const Field& field, Places places, int x, int y, float sign = 1) {
  Column column(places.size());
  std::ranges::transform(places, column.begin(), [&](auto at) {
    return field.row(at.y + y)[at.x + x] + sign * field.row(at.y - y)[at.x - x];
  });
  return column;
}

template <typename Combine>
Column mixed(Column a, const Column& b, Combine combine) {
  std::ranges::transform(a, b, a.begin(), combine);
  return a;
}

/// The sums that fit a small shift of the picture to errors: Lucas and Kanade, "An Iterative Image
/// Registration Technique with an Application to Stereo Vision".
struct ShiftSums {
  void blur(std::initializer_list<int> steps) {
    for (Field& sum : sums) sum = blurred(std::move(sum), steps);
  }

  /// The error that the shift gives each sample. `caution` holds it back where slopes are slight.
  Field errors(const Field& across, const Field& down, float caution) const {
    return Field::of(
        [caution](float x, float y, float xx, float yy, float xy, float xe, float ye) {
          xx += caution;
          yy += caution;
          return (x * (yy * xe - xy * ye) + y * (xx * ye - xy * xe)) /
                 std::max(xx * yy - xy * xy, caution * caution);
        },
        across, down, sums[0], sums[1], sums[2], sums[3], sums[4]);
  }

  std::array<Field, 5> sums;
};

}  // namespace

// The weights are the means of what was learnt on Football, Carphone and Salesman.
ErrorModel model_of_keys() { return ErrorModel({0, 0, 0, 0.35, -0.15, 0.2, 0.2, 0.25, 2, 0.3}); }

ErrorModel model_of_neighbours(ClueFinder::Nearest nearest) {
  if (nearest == ClueFinder::Nearest::kAtCorners) {
    return ErrorModel({0.13, 0.1,  -0.2, 0.2,  -0.23, -0.23, 0.18, 0.18, 0,   0,    0,    0,
                       -0.2, 1.35, 0,    -0.4, 0.05,  0.57,  0.2,  0.05, 0.2, 0.47, 0.02, 0.02});
  }
  return ErrorModel({0.35, 0.35, -0.23, 0.23,  -0.22, -0.22, 0.02, 0.02, -0.02, -0.02, 0.02, 0.02,
                     0.05, 0.75, 0.1,   -0.35, -0.15, 0.6,   0.07, 0,    0.35,  0.15,  0.08, 0.08});
}

ClueFinder::ClueFinder(const SideInformation& side)
    : interpolated_(side.guess),
      across_(filtered(side.guess, 1, {-0.5F, 0, 0.5F})),
      down_(filtered(side.guess, side.guess.stride(), {-0.5F, 0, 0.5F})),
      guess_(side.guess),
      variance_(guess_.size(), 1, kMargin),
      known_(guess_.size(), 0, kMargin),
      error_(known_),
      energy_(known_) {
  const Field bend_across = filtered(guess_, 1, {1, -2, 1});
  const Field bend_down = filtered(guess_, guess_.stride(), {1, -2, 1});
  const Field steep = Field::of([](float x, float y) { return x * x + y * y; }, across_, down_);
  const Field detail =
      Field::of([](float slope, float x, float y) { return slope + (x * x + y * y) / 2; }, steep,
                bend_across, bend_down);
  const Field apart = blurred(side.apart, {1});
  const Field busy = level_of(blurred(steep, {1, 1}), 2);
  key_clues_ = {bend_across,
                bend_down,
                variance_,
                level_of(detail, 2),
                busy,
                level_of(apart),
                level_of(blurred(apart, {2, 4})),
                level_of(blurred(side.changed, {1, 1})),
                side.blind,
                product(side.blind, busy)};
}

void ClueFinder::start_from(const ErrorModel& of_keys) {
  std::vector<wire::Part::Place> row(guess_.size().width);
  for (int y = 0; y < guess_.size().height; ++y) {
    for (std::size_t x = 0; x < row.size(); ++x)
      row[x] = {static_cast<std::uint16_t>(x), static_cast<std::uint16_t>(y)};
    const Expectation expected = of_keys.expect(from_keys(row));
    std::ranges::copy(expected.centre, guess_.row(y));
    std::ranges::copy(expected.variance, variance_.row(y));
  }
}

Clues ClueFinder::from_keys(Places places) const {
  Clues clues{at_places(interpolated_, places), {}, {}};
  for (std::size_t index = 0; index < key_clues_.size(); ++index) {
    (index < kKeyCluesToCentre ? clues.to_centre : clues.to_variance)
        .push_back(at_places(key_clues_[index], places));
  }
  return clues;
}

Clues ClueFinder::from_neighbours(Places places, Nearest nearest) const {
  const auto here = [&](const Field& field) { return at_places(field, places); };
  const bool sides = nearest == Nearest::kAtSides;
  const std::array<Position, 2> steps = {{{1, sides ? 0 : 1}, {sides ? 0 : -1, 1}}};
  const auto mean_of_known = [&](const Field& field, std::initializer_list<int> reach) {
    return Field::of([](float sum, float count) { return sum / (count + 1e-6F); },
                     blurred(field, reach), blurred(known_, reach));
  };

  // Errors run on along an edge, more than across it, and more where they are large.
  const Field xx = blurred(product(across_, across_), {1});
  const Field yy = blurred(product(down_, down_), {1});
  const Column lie = here(Field::of(
      [sides](float x, float y, float xy) { return (sides ? x - y : 2 * xy) / (x + y + 10); }, xx,
      yy, blurred(product(across_, down_), {1})));
  const Column edge =
      here(Field::of([](float x, float y) { return (x + y) / (x + y + 30); }, xx, yy));
  const Field near = mean_of_known(energy_, {1});
  const Column large = here(Field::of([](float energy) { return energy / (energy + 30); }, near));

  Clues clues{here(guess_), {}, {}};
  for (const auto [x, y] : steps) clues.to_centre.push_back(pair_at(error_, places, x, y));
  for (const Column* weight : {&lie, &edge, &large}) {
    for (const int pair : {0, 1})
      clues.to_centre.push_back(mixed(clues.to_centre[pair], *weight, std::multiplies()));
  }
  const int far = sides ? 2 : 3;
  for (const auto [x, y] : {Position{far, 1}, Position{1, far}}) {
    clues.to_centre.push_back(
        mixed(pair_at(error_, places, x, y), pair_at(error_, places, x, -y), std::plus()));
  }
  for (const std::size_t bend : {kBendAcross, kBendDown})
    clues.to_centre.push_back(mixed(here(key_clues_[bend]), large, std::multiplies()));

  // Motion that is a little off makes errors follow the picture's slope.
  const Field trust = Field::of(std::divides(), known_, variance_);
  const Field x = product(trust, across_);
  const Field y = product(trust, down_);
  ShiftSums shift{{product(x, across_), product(y, down_), product(x, down_), product(x, error_),
                   product(y, error_)}};
  shift.blur({1, 1, 1});
  clues.to_centre.push_back(here(shift.errors(across_, down_, 0.6F)));
  shift.blur({2, 4, 4});
  clues.to_centre.push_back(here(shift.errors(across_, down_, 0.2F)));
  clues.to_centre.push_back(here(mean_of_known(error_, {1, 2, 4})));
  clues.to_centre.push_back(mixed(here(guess_), here(interpolated_), std::minus()));

  const Field surprise = product(trust, energy_);
  clues.to_variance = {Column(places.size(), 1),
                       here(level_of(variance_, 0)),
                       here(level_of(near)),
                       here(key_clues_[kDetail]),
                       here(level_of(mean_of_known(surprise, {1, 1, 1}), 0.05F)),
                       here(level_of(mean_of_known(surprise, {1, 2, 4}), 0.05F))};
  for (const auto [dx, dy] : steps) {
    Column& uneven = clues.to_variance.emplace_back(pair_at(error_, places, dx, dy, -1));
    for (float& difference : uneven) difference = rough_log2(1 + difference * difference);
  }
  return clues;
}

void ClueFinder::add_bins(Places places, ByteView bins, int planes) {
  for (std::size_t index = 0; index < places.size(); ++index) {
    const auto [x, y] = places[index];
    const InBin seen(bins[index], planes, guess_.row(y)[x], variance_.row(y)[x]);
    known_.row(y)[x] = 1;
    error_.row(y)[x] = seen.mean();
    energy_.row(y)[x] = seen.mean_square();
  }
  for (Field* field : {&known_, &error_, &energy_}) field->mirror_edges();
}

void ClueFinder::add_estimates(Places places, const Column& values) {
  for (std::size_t index = 0; index < places.size(); ++index) {
    const auto [x, y] = places[index];
    known_.row(y)[x] = 1;
    error_.row(y)[x] = values[index] - guess_.row(y)[x];
    energy_.row(y)[x] = variance_.row(y)[x];
  }
  for (Field* field : {&known_, &error_, &energy_}) field->mirror_edges();
}

Field ClueFinder::estimate() const { return Field::of(std::plus(), guess_, error_); }

}  // namespace rainfade::wyner_ziv
