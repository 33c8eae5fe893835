// The vector decoder of a Markov line, against the same sums in plain loops.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "receiver/codecs/soft/markov_model.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using Chances = std::array<float, 256>;

float nibble_chance(const Odds* bits, int value) {
  float chance = 1;
  for (int bit = 0; bit < 4; ++bit) {
    const float zero = 1 / (1 + bits[bit]);
    chance *= (value >> (3 - bit) & 1) == 1 ? zero * bits[bit] : zero;
  }
  return std::max(chance, 1e-12F);
}

float own_chance(const Odds* bits, int value, float headroom = 1) {
  return nibble_chance(bits, value / 16) * headroom * nibble_chance(bits + 4, value % 16);
}

Chances step_along(const soft::MarkovModel& model, const Chances& message, const Odds* bits) {
  Chances weights;
  for (int value = 0; value < 256; ++value)
    weights[value] = own_chance(bits, value) * message[value];
  const float best = std::ranges::max(weights);
  Chances next{};
  for (int from = 0; from < 256; ++from) {
    if (weights[from] <= best * 1e-6F) continue;
    for (int to = 0; to < 256; ++to)
      next[to] += weights[from] * (1 / best) * model.chances_of(from)[to];
  }
  return next;
}

/// The chance of each value of the high nibble, and then of the low.
std::array<std::array<float, 16>, 2> nibbles_of(const Chances& chances) {
  std::array<std::array<float, 16>, 2> sums{};
  for (std::size_t row = 0; row < 16; ++row) {
    const float* at = &chances[16 * row];
    const auto four = [&](int i) { return (at[i] + at[i + 4]) + (at[i + 8] + at[i + 12]); };
    sums[0][row] = (four(0) + four(1)) + (four(2) + four(3));
    for (int column = 0; column < 16; ++column) sums[1][column] += at[column];
  }
  return sums;
}

std::vector<Odds> decode_in_plain_loops(const soft::MarkovModel& model,
                                        std::span<const Odds> given) {
  const std::size_t length = given.size() / 8;
  Chances after;
  after.fill(1);
  std::vector<Chances> before = {after};
  for (std::size_t at = 1; at < length; ++at)
    before.push_back(step_along(model, before.back(), &given[8 * (at - 1)]));

  std::vector<Odds> extrinsic(given.size());
  for (std::size_t at = length; at-- > 0;) {
    const Odds* bits = &given[8 * at];
    Chances chances;
    for (int value = 0; value < 256; ++value) {
      chances[value] = own_chance(bits, value, 1e25F) *
                       (before[at][value] * after[value] * model.chances()[value]);
    }
    const auto nibbles = nibbles_of(chances);
    for (int bit = 0; bit < 8; ++bit) {
      std::array<float, 2> sums{};
      for (int value = 0; value < 16; ++value)
        sums[value >> (3 - bit % 4) & 1] += nibbles[bit / 4][value];
      extrinsic[8 * at + bit] = bounded(sums[1] / sums[0] / bits[bit]);
    }
    after = step_along(model, after, bits);
  }
  return extrinsic;
}

TEST(MarkovLine, EqualsItsPlainTwinOnEveryVectorTarget) {
  RandomStream random(1, "twin");
  PairCounts counts(8);
  for (int value = 0; value < 250; ++value)
    counts.set(value, value + random_int(random, 0, 5),
               static_cast<float>(random_int(random, 1, 500)));
  const soft::MarkovModel model(counts);
  for (std::size_t trial = 0; trial < 40; ++trial) {
    std::vector<Odds> given(8 * (1 + trial % soft::kLongestLine));
    const double sureness = 1 + static_cast<double>(trial) / 2;
    for (Odds& odds : given)
      odds = bounded(static_cast<Odds>(std::exp(sureness * (random.uniform() - 0.5))));
    const std::vector<Odds> plain = decode_in_plain_loops(model, given);
    for_each_vector_target([&] {
      std::vector<Odds> fast(given.size());
      soft::decode_line(model, given, fast);
      EXPECT_EQ(fast, plain);
    });
  }
}

}  // namespace
}  // namespace rainfade::test
