#include "common/h263/kernels.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using namespace h263;

constexpr std::ptrdiff_t kStride = 40;

/// Noise, or only black and white, which drives the arithmetic to its limits.
Bytes random_area(RandomStream& random) {
  Bytes area = random_bytes(kStride * 18, random);
  if (random.chance(0.3)) {
    for (std::uint8_t& sample : area) sample = sample < 128 ? 0 : 255;
  }
  return area;
}

Block random_levels(RandomStream& random, int largest) {
  Block levels{};
  const double density = random.uniform();
  for (std::int16_t& level : levels) {
    if (random.chance(density))
      level = static_cast<std::int16_t>(random_int(random, -largest, largest));
  }
  return levels;
}

/// Expects `result(kernels, random)` to be the same for the plain and each vector form.
template <typename Result>
void expect_twins(Result result) {
  for_each_vector_target([&] {
    for (int seed = 0; seed < 500; ++seed) {
      RandomStream first(seed, "twins");
      RandomStream second = first;
      ASSERT_EQ(result(kernels(), first), result(plain_kernels(), second)) << seed;
    }
  });
}

TEST(Kernels, PredictionEqualsItsPlainTwin) {
  expect_twins([](const Kernels& k, RandomStream& random) {
    const Bytes from = random_area(random);
    const Phase phase = random_int(random, 0, 3);
    const Rounding rounding = random.chance(0.5) ? Rounding::kUp : Rounding::kDown;
    Bytes to(from.size());
    k.predict16(to.data(), &from[1], kStride, phase, rounding);
    k.predict8(&to[20], &from[3], kStride, phase, rounding);
    return to;
  });
}

TEST(Kernels, MatchingEqualsItsPlainTwin) {
  expect_twins([](const Kernels& k, RandomStream& random) {
    const Bytes a = random_area(random);
    const Bytes b = random_area(random);
    return std::array{k.sad16(a.data(), &b[1], kStride, random_int(random, 0, 3)),
                      k.sad8(a.data(), &b[1], kStride), k.deviation16(a.data(), kStride)};
  });
}

TEST(Kernels, QuantisingEqualsItsPlainTwin) {
  expect_twins([](const Kernels& k, RandomStream& random) {
    const Bytes a = random_area(random);
    const Bytes b = random_area(random);
    const int quant = random_int(random, 1, 31);
    Block intra{};
    Block inter{};
    k.quantise_intra(intra, a.data(), kStride, quant);
    k.quantise_inter(inter, a.data(), b.data(), kStride, quant);
    return std::tuple(intra, inter, k.nonzero(intra), k.nonzero(inter));
  });
}

TEST(Kernels, ReconstructionEqualsItsPlainTwinEvenOnWildLevels) {
  expect_twins([](const Kernels& k, RandomStream& random) {
    Bytes area = random_area(random);
    Block levels = random_levels(random, random.chance(0.5) ? 3 : kLargestLevel);
    const int quant = random_int(random, 1, 31);
    k.reconstruct_inter(area.data(), kStride, levels, quant);
    levels[0] = static_cast<std::int16_t>(random_int(random, 1, 254));
    k.reconstruct_intra(&area[8], kStride, levels, quant);
    return area;
  });
}

TEST(Kernels, TheSeparateStepsEqualTheirPlainTwins) {
  expect_twins([](const Kernels& k, RandomStream& random) {
    const Bytes a = random_area(random);
    Bytes b = random_area(random);
    const auto planes = [](const Bytes& area) {
      return MacroblockSamples{{area.data(), &area[3], &area[400]}, kStride};
    };
    Residual residual{};
    const InputSums sums = k.subtract(residual, planes(a), planes(b));
    const int quant = random_int(random, 1, 31);
    const Coding coding = random.chance(0.5) ? Coding::kIntra : Coding::kInter;
    Block levels{};
    k.quantise_block(levels, residual, random_int(random, 0, 5), quant, coding);
    Block values{};
    k.invert_block(values, random_levels(random, kLargestLevel), quant, coding);
    const auto clipped = k.add(b.data(), kStride, values);
    return std::tuple(k.sum(planes(a)), sums, residual, k.totals(residual), levels, values, clipped,
                      b);
  });
}

/// Sample (x, y) of the inverse transform in floating point, at quantiser 1.
double exact_sample(const Block& levels, int x, int y) {
  const auto basis = [](int frequency, int at) {
    return frequency == 0 ? std::sqrt(0.125)
                          : std::cos((2 * at + 1) * frequency * std::numbers::pi / 16) / 2;
  };
  double sum = 0;
  for (int i = 0; i < 64; ++i) {
    const int coefficient = 2 * levels[i] + std::clamp<int>(levels[i], -1, 1);
    sum += coefficient * basis(i / 8, x) * basis(i % 8, y);
  }
  return sum;
}

TEST(Kernels, InverseTransformKeepsToTheErrorLimitsOfAnnexA) {
  constexpr int kBlocks = 1000;
  RandomStream random(1, "accuracy");
  double sum = 0;
  double squares = 0;
  for (int block = 0; block < kBlocks; ++block) {
    const Block levels = random_levels(random, 20);
    Bytes samples(64, kMidGrey);
    kernels().reconstruct_inter(samples.data(), 8, levels, 1);
    for (int i = 0; i < 64; ++i) {
      const double exact = std::floor(kMidGrey + exact_sample(levels, i % 8, i / 8) + 0.5);
      const double error = samples[i] - std::clamp(exact, 0.0, 255.0);
      ASSERT_LE(std::abs(error), 1);
      sum += error;
      squares += error * error;
    }
  }
  EXPECT_LT(squares / (64 * kBlocks), 0.02);
  EXPECT_LT(std::abs(sum) / (64 * kBlocks), 0.0015);
}

}  // namespace
}  // namespace rainfade::test
