#include "receiver/codecs/soft/markov_model.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace rainfade::soft {
namespace {

/// As if each value had been seen so many more times, with the picture's usual steps.
constexpr double kImaginedPairs = 30;

/// The share of those steps that is spread over all values alike.
constexpr double kAnyStep = 1e-3;

/// The share of all pairs that differ by each amount, one way.
std::vector<double> shares_of_steps(const PairCounts& counts) {
  std::vector<double> steps(counts.values());
  double all = 1;
  for (int a = 0; a < counts.values(); ++a) {
    for (int b = 0; b < counts.values(); ++b) {
      steps[std::abs(a - b)] += counts.at(a, b) * (a == b ? 1 : 0.5);
      all += counts.at(a, b);
    }
  }
  for (double& step : steps) step = step / all + kAnyStep / counts.values();
  return steps;
}

/// Large steps are too rare to be counted one by one, and the next picture has others near them. So
/// their counts are partly shared with those around.
double smoothed(const PairCounts& counts, int a, int b) {
  constexpr double kShared = 0.4;
  const int reach = std::min(std::abs(a - b) / 4, 3) * counts.values() / 256;
  double sum = 0;
  int cells = 0;
  for (int x = std::max(a - reach, 0); x < std::min(a + reach + 1, counts.values()); ++x) {
    for (int y = std::max(b - reach, 0); y < std::min(b + reach + 1, counts.values()); ++y, ++cells)
      sum += counts.at(x, y);
  }
  return std::lerp(counts.at(a, b), sum / cells, kShared);
}

using Chances = std::array<float, 256>;

/// Equation 11.
Chances chances_from(std::span<const Odds> bits) {
  Chances chances;
  chances[0] = 1;
  int filled = 1;
  for (const Odds odds : bits) {
    const float zero = 1 / (1 + odds);
    for (int value = filled - 1; value >= 0; --value) {
      chances[2 * value + 1] = chances[value] * zero * odds;
      chances[2 * value] = chances[value] * zero;
    }
    filled *= 2;
  }
  return chances;
}

/// What all of a line on one side of a value says of it, from what it says of the neighbour there.
Chances step_along(const MarkovModel& model, const Chances& message, const Chances& own) {
  const int values = model.values();
  const float scale =
      1 / std::inner_product(own.begin(), own.begin() + values, message.begin(), 0.0F);
  Chances next;
  std::fill_n(next.begin(), values, 0.0F);
  for (int from = 0; from < values; ++from) {
    // The floor keeps clear of denormal numbers, which are slow.
    const float weight = std::max(message[from] * own[from] * scale, 1e-20F);
    const float* row = model.chances_of(from);
    for (int to = 0; to < values; ++to) next[to] += weight * row[to];
  }
  return next;
}

}  // namespace

MarkovModel::MarkovModel(const PairCounts& counts)
    : bits_(counts.bits()), chances_(values()), table_(std::size_t{1} << 2 * bits_) {
  const std::vector<double> steps = shares_of_steps(counts);
  PairCounts pairs(bits_);
  std::vector<double> seen(values());
  for (int a = 0; a < values(); ++a) {
    for (int b = a; b < values(); ++b)
      pairs.set(a, b, static_cast<float>(smoothed(counts, a, b) + kImaginedPairs * steps[b - a]));
    for (int b = 0; b < values(); ++b) seen[a] += pairs.at(a, b);
  }
  const double all = std::accumulate(seen.begin(), seen.end(), 0.0);
  for (int a = 0; a < values(); ++a) {
    chances_[a] = static_cast<float>(seen[a] / all);
    for (int b = 0; b < values(); ++b)
      table_[a << bits_ | b] = static_cast<float>(pairs.at(a, b) / seen[b]);
  }
}

void decode_line_plain(const MarkovModel& model, std::span<const Odds> given,
                       std::span<Odds> extrinsic) {
  const int bits = model.bits();
  const int length = static_cast<int>(given.size()) / bits;
  std::array<Chances, kLongestLine> own;
  std::array<Chances, kLongestLine> before;
  Chances after;
  before[0].fill(1);
  after.fill(1);
  for (int at = 0; at < length; ++at) own[at] = chances_from(given.subspan(at * bits, bits));
  for (int at = 1; at < length; ++at) before[at] = step_along(model, before[at - 1], own[at - 1]);

  for (int at = length - 1; at >= 0; --at) {
    std::array<std::array<double, 2>, 8> sums{};
    for (int value = 0; value < model.values(); ++value) {
      const double chance =
          1.0 * model.chances()[value] * before[at][value] * own[at][value] * after[value];
      for (int bit = 0; bit < bits; ++bit) sums[bit][value >> (bits - 1 - bit) & 1] += chance;
    }
    for (int bit = 0; bit < bits; ++bit) {
      extrinsic[at * bits + bit] =
          bounded(static_cast<Odds>(sums[bit][1] / sums[bit][0] / given[at * bits + bit]));
    }
    if (at > 0) after = step_along(model, after, own[at]);
  }
}

}  // namespace rainfade::soft
