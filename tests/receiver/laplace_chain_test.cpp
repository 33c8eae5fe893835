// The source model of Huo's Wyner-Ziv system, against the paper's equations as they are printed.
#include "receiver/codecs/wyner_ziv/laplace_chain.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using wyner_ziv::Direction;
using wyner_ziv::LaplaceChain;
using LevelChances = std::vector<double>;

/// The plain twin of decode_lines(): equations 11 to 14 on one line, with the whole table.
class PlainLine {
 public:
  PlainLine(double decay, int planes, wire::BitMapping mapping)
      : planes_(planes), bins_(1 << planes), mapping_(mapping), table_(bins_, LevelChances(bins_)) {
    for (int from = 0; from < bins_; ++from) {
      LevelChances& row = table_[from];
      for (int to = 0; to < bins_; ++to) row[to] = std::pow(decay, std::abs(from - to));
      const double sum = std::accumulate(row.begin(), row.end(), 0.0);
      for (double& chance : row) chance /= sum;
    }
  }

  /// `odds` is by sample, and then by plane.
  double extrinsic(const std::vector<LevelChances>& odds, int at, int plane) const {
    LevelChances alpha(bins_, 1);
    for (int earlier = 0; earlier < at; ++earlier) {
      LevelChances next(bins_);
      for (int pair = 0; pair < bins_ * bins_; ++pair) {
        const int from = pair / bins_;
        next[pair % bins_] += alpha[from] * gamma(odds[earlier], from) * table_[from][pair % bins_];
      }
      alpha = next;
    }
    LevelChances beta(bins_, 1);
    for (auto later = std::ssize(odds) - 1; later > at; --later) {
      LevelChances next(bins_);
      for (int pair = 0; pair < bins_ * bins_; ++pair) {
        const int to = pair % bins_;
        next[pair / bins_] += beta[to] * gamma(odds[later], to) * table_[pair / bins_][to];
      }
      beta = next;
    }
    std::array<double, 2> sums{};
    for (int bin = 0; bin < bins_; ++bin)
      sums[bit_of(bin, plane)] += alpha[bin] * gamma(odds[at], bin) * beta[bin];
    return sums[1] / sums[0] / odds[at][plane];
  }

 private:
  int bit_of(int bin, int plane) const {
    return wire::code_of(bin, mapping_) >> (planes_ - 1 - plane) & 1;
  }

  double gamma(const LevelChances& odds, int bin) const {
    double chance = 1;
    for (int plane = 0; plane < planes_; ++plane)
      chance *= bit_of(bin, plane) == 1 ? odds[plane] : 1;
    return chance;
  }

  int planes_;
  int bins_;
  wire::BitMapping mapping_;
  std::vector<LevelChances> table_;
};

/// Neither side is a whole number of blocks or of vectors.
constexpr Size kOdd{19, 10};
constexpr int kOddSamples = kOdd.width * kOdd.height;

void expect_as_plain(const PlainLine& plain, Direction direction, std::span<const Odds> given,
                     std::span<const Odds> found) {
  const bool rows = direction == Direction::kRows;
  const auto planes = static_cast<int>(given.size()) / kOddSamples;
  for (int bit = 0; bit < std::ssize(given); ++bit) {
    const int sample = bit % kOddSamples;
    const int along = rows ? sample % kOdd.width : sample / kOdd.width;
    const int end = std::min(along / 8 * 8 + 8, rows ? kOdd.width : kOdd.height);
    std::vector<LevelChances> line;
    for (int at = along / 8 * 8; at < end; ++at) {
      LevelChances& odds = line.emplace_back();
      for (int plane = 0; plane < planes; ++plane)
        odds.push_back(
            given[plane * kOddSamples + sample + (at - along) * (rows ? 1 : kOdd.width)]);
    }
    ASSERT_NEAR(found[bit] / plain.extrinsic(line, along % 8, bit / kOddSamples), 1, 1e-4) << bit;
  }
}

TEST(LaplaceChain, FollowsThePapersEquationsOnEveryTargetAlike) {
  RandomStream random(1, "lines");
  for (int trial = 0; trial < 16; ++trial) {
    const int planes = trial % 4 + 1;
    const auto mapping = static_cast<wire::BitMapping>(trial / 4 % 2);
    const auto direction = static_cast<Direction>(trial / 8);
    std::vector<Odds> given(static_cast<std::size_t>(planes) * kOddSamples);
    for (Odds& odds : given) odds = static_cast<Odds>(std::exp(2 * random_gaussian(random)));
    const LaplaceChain chain(0.25F, planes, mapping);
    std::vector<Odds> found(given.size());
    decode_lines(chain, direction, kOdd, given, found);
    expect_as_plain({0.25, planes, mapping}, direction, given, found);
    for_each_vector_target([&] {
      std::vector<Odds> again(given.size());
      decode_lines(chain, direction, kOdd, given, again);
      ASSERT_EQ(again, found);
    });
  }
}

TEST(LaplaceChain, TheFittedDecayGivesThePicturesMeanStep) {
  // Stripes one bin apart: a step of 1 along rows, and none down columns.
  Picture stripes({64, 64});
  for (int y = 0; y < 64; ++y) {
    for (int x = 0; x < 64; ++x) *stripes.plane(0).at(x, y) = 100 + x % 2 * 16;
  }
  const double decay = wyner_ziv::fit_decay(std::array{std::as_const(stripes).plane(0)}, 4);
  double weights = 0;
  double steps = 0;
  for (int step = -50; step <= 50; ++step) {
    weights += std::pow(decay, std::abs(step));
    steps += std::pow(decay, std::abs(step)) * std::abs(step);
  }
  EXPECT_NEAR(steps / weights, 0.5, 1e-5);
}

}  // namespace
}  // namespace rainfade::test
