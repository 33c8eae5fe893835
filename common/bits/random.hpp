// Seeded random numbers that are the same with every compiler and library. The real-valued
// distributions call std::log, which may differ in its last bit: that moves about one decision in
// 10^15.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace rainfade {

/// A value from 0 to 1.
using Probability = double;

/// The generator xoshiro256** (Blackman and Vigna, "Scrambled Linear Pseudorandom Number
/// Generators"). Streams of one seed with different names are independent.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::string_view name);

  std::uint64_t next();

  /// From 0 up to, but not including, 1.
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  bool chance(Probability probability) { return uniform() < probability; }

  /// With mean 1.
  double exponential();

  /// Two independent draws from the standard normal distribution.
  std::array<double, 2> normal_pair();

 private:
  std::array<std::uint64_t, 4> state_{};
};

/// The number of failures before a success. It multiplies and compares only.
class Geometric {
 public:
  explicit Geometric(Probability success);

  std::uint64_t draw(RandomStream& random) const;

 private:
  static constexpr std::size_t kGuides = 2048;

  /// The chance of so many failures in a row, rounded as draw() rounds it.
  double chance_of_run(std::uint64_t failures) const;

  std::array<double, 60> all_fail_{};  // [k]: the chance of 2^k failures in a row

  // Where successes are frequent enough, these give the same answers with no search.
  std::vector<double> runs_;           // [n]: chance_of_run(n)
  std::vector<std::uint16_t> guides_;  // for each slice of the uniform draw, its fewest failures
};

}  // namespace rainfade
