#include "common/bits/random.hpp"

#include <bit>
#include <cmath>

namespace rainfade {
namespace {

constexpr std::uint64_t kGoldenGamma = 0x9e3779b97f4a7c15;

/// SplitMix64's output function, which spreads a change of one bit over the whole word.
std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

}  // namespace

RandomStream::RandomStream(std::uint64_t seed, std::string_view name) {
  std::uint64_t key = scramble(seed + kGoldenGamma);
  for (const unsigned char letter : name) key = scramble(key + kGoldenGamma + letter);
  for (std::uint64_t& word : state_) {
    key += kGoldenGamma;
    word = scramble(key);
  }
}

std::uint64_t RandomStream::next() {
  const auto [a, b, c, d] = state_;
  state_ = {a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 17), std::rotl(b ^ d, 45)};
  return std::rotl(b * 5, 7) * 9;
}

double RandomStream::exponential() { return -std::log(1 - uniform()); }

std::array<double, 2> RandomStream::normal_pair() {
  // The polar method (Marsaglia and Bray, "A Convenient Method for Generating Normal Variables").
  while (true) {
    const double x = 2 * uniform() - 1;
    const double y = 2 * uniform() - 1;
    const double square = x * x + y * y;
    if (square >= 1 || square == 0) continue;
    const double scale = std::sqrt(-2 * std::log(square) / square);
    return {x * scale, y * scale};
  }
}

Geometric::Geometric(Probability success) {
  double chance = 1 - success;
  for (double& entry : all_fail_) {
    entry = chance;
    chance *= chance;
  }
  if (success < 1e-3) return;
  // The tables serve every slice but the lowest, which has no end.
  guides_.resize(kGuides);
  runs_ = {1, chance_of_run(1)};
  for (std::size_t slice = kGuides - 1; slice > 0; --slice) {
    guides_[slice] = static_cast<std::uint16_t>(runs_.size() - 2);
    while (runs_.back() * kGuides > static_cast<double>(slice))
      runs_.push_back(chance_of_run(runs_.size()));
  }
}

double Geometric::chance_of_run(std::uint64_t failures) const {
  double chance = 1;
  for (int bit = std::bit_width(failures); bit-- > 0;)
    chance *= (failures >> bit & 1) != 0 ? all_fail_[bit] : 1;
  return chance;
}

std::uint64_t Geometric::draw(RandomStream& random) const {
  // Finds the longest run of failures whose chance is still above the draw.
  const double target = random.uniform();
  std::uint64_t failures = 0;
  if (const auto slice = static_cast<std::size_t>(target * kGuides);
      slice > 0 && !guides_.empty()) {
    failures = guides_[slice];
    failures += runs_[failures + 1] > target ? 1 : 0;  // which no branch could predict
    while (runs_[failures + 1] > target) ++failures;
    return failures;
  }
  double chance = 1;
  for (std::size_t bit = all_fail_.size(); bit-- > 0;) {
    if (chance * all_fail_[bit] > target) {
      chance *= all_fail_[bit];
      failures |= std::uint64_t{1} << bit;
    }
  }
  return failures;
}

}  // namespace rainfade
