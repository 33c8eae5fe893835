#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"
#include "common/bits/interleaver.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

TEST(Bits, FieldsOfAnyWidthReadBackAsWritten) {
  RandomStream random(1, "fields");
  std::vector<std::pair<std::uint32_t, int>> fields;
  BitWriter writer;
  for (int i = 0; i < 2000; ++i) {
    const int width = random_int(random, 1, 32);
    fields.emplace_back(random.next() >> (64 - width), width);
    writer.put(fields.back().first, width);
  }
  const Bytes bytes = writer.finish();
  BitReader reader(bytes);
  for (const auto& [value, width] : fields) ASSERT_EQ(reader.read(width), value);
  EXPECT_FALSE(reader.past_end());
}

TEST(Bits, ReadingPastTheEndGivesZeros) {
  const Bytes bytes = {0xff};
  BitReader reader(bytes);
  EXPECT_EQ(reader.read(12), 0xff0U);
  EXPECT_TRUE(reader.past_end());
  EXPECT_EQ(reader.read(32), 0U);
}

TEST(Crc, GivesTheCheckValueOfCrc32c) {
  const Bytes digits = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};
  EXPECT_EQ(crc32c(digits), 0xe3069283U);
}

TEST(Crc, NoticesEverySingleWrongBit) {
  RandomStream random(1, "crc");
  const Bytes sealed = with_crc(random_bytes(100, random));
  ASSERT_TRUE(crc_holds(sealed));
  for (std::size_t bit = 0; bit < sealed.size() * 8; ++bit) {
    Bytes damaged = sealed;
    damaged[bit / 8] ^= 1 << bit % 8;
    ASSERT_FALSE(crc_holds(damaged)) << bit;
  }
}

std::vector<int> counting(int length) {
  std::vector<int> block(length);
  std::iota(block.begin(), block.end(), 0);
  return block;
}

TEST(Interleaver, UndoesItselfAtEveryLength) {
  for (int length = 0; length < 700; ++length) {
    ASSERT_EQ(deinterleave(interleave(counting(length))), counting(length)) << length;
  }
}

TEST(Interleaver, SpreadsABurstOverTheWholeBlock) {
  constexpr int kBurst = 24;
  for (int length = 800; length <= 9600; length += 8) {
    std::vector<int> hit = interleave(counting(length));
    hit.resize(kBurst);
    std::ranges::sort(hit);
    std::adjacent_difference(hit.begin(), hit.end(), hit.begin());
    // An even spread would put them length / kBurst apart.
    ASSERT_GE(*std::min_element(hit.begin() + 1, hit.end()), length / kBurst / 10) << length;
  }
}

TEST(Random, DependsOnSeedAndNameAlone) {
  EXPECT_EQ(RandomStream(7, "loss").next(), RandomStream(7, "loss").next());
  EXPECT_NE(RandomStream(7, "loss").next(), RandomStream(8, "loss").next());
  EXPECT_NE(RandomStream(7, "loss").next(), RandomStream(7, "lost").next());
}

TEST(Random, StaysTheSameFromReleaseToRelease) {
  // Stored runs are repeated from their seed.
  RandomStream random(1, "loss");
  random.next();
  EXPECT_EQ(random.next(), 0xc80f3288c03629bcU);
}

TEST(Random, GeometricDrawsHaveTheMeanOfTheory) {
  constexpr int kDraws = 40'000;
  RandomStream random(1, "geometric");
  for (const double success : {1.0, 0.5, 1e-3, 1e-9}) {
    const Geometric geometric(success);
    double sum = 0;
    for (int i = 0; i < kDraws; ++i) sum += static_cast<double>(geometric.draw(random));
    const double deviation = std::sqrt((1 - success) / kDraws) / success;
    EXPECT_NEAR(sum / kDraws, (1 - success) / success, 4 * deviation) << success;
  }
}

}  // namespace
}  // namespace rainfade::test
