// The short cuts that carry an uncompressed stream, each against the long way.
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "channel/waiting_line.hpp"
#include "common/base/buffer_pool.hpp"
#include "common/bits/bit_array.hpp"
#include "common/wire/header_run.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

TEST(FastPath, ResealingGivesWhatSealingDoes) {
  RandomStream random(1, "blocks");
  fec::Resealer resealer(wire::kHeaderFieldBytes);
  for (int trial = 0; trial < 100; ++trial) {
    const Bytes block = random_bytes(wire::kHeaderFieldBytes, random);
    ASSERT_TRUE(std::ranges::equal(resealer.seal(block), fec::seal(block)));
  }
}

Bytes raw_datagram(const wire::Header& header) {
  Bytes bytes = fec::seal(wire::write_header(header, false));
  bytes.resize(bytes.size() + 100);
  return bytes;
}

TEST(FastPath, AFollowerKnowsTheNextHeaderThroughDamageAndTakesNoOtherForIt) {
  RandomStream random(1, "headers");
  wire::Header header;
  header.raw = true;
  wire::HeaderFollower follower;
  const Bytes first = raw_datagram(header);
  follower.follow(wire::read_datagram(first).value(), first.size());
  for (int trial = 0; trial < 500; ++trial) {
    const int step = random_int(random, 1, 4);
    header.sequence += step;
    header.fragment += step;
    wire::Header other = header;
    (trial % 2 == 0 ? other.picture : other.stream) ^= 1U << random_int(random, 0, 30);
    ASSERT_FALSE(follower.read(raw_datagram(other)));

    Bytes bytes = raw_datagram(header);
    for (int error = 0; error < 8; ++error)
      bytes[random_int(random, 0, wire::kSealedHeaderBytes - 1)] ^= random_int(random, 1, 255);
    ASSERT_EQ(follower.read(bytes).value().header.fragment, header.fragment);
  }
}

TEST(FastPath, APoolKeepsNoMoreBuffersThanItLent) {
  BufferPool pool;
  pool.take();
  pool.give(Bytes(100));
  pool.give(Bytes(200));
  EXPECT_EQ(pool.take().capacity(), 100);
  EXPECT_EQ(pool.take().capacity(), 0);
}

TEST(FastPath, BitErrorsAreCountedOnEveryVectorTarget) {
  for_each_vector_target([] {
    RandomStream random(1, "distance");
    for (std::size_t size = 0; size < 200; ++size) {
      const Bytes a = random_bytes(size, random);
      const Bytes b = random_bytes(size, random);
      ASSERT_EQ(hamming_distance(a, b), count_bit_errors(a, b)) << size;
    }
  });
}

TEST(FastPath, GapsBetweenErrorsInvertTheGeometricDistribution) {
  for (const Probability rate : {9e-4, 1e-3, 7e-3, 0.3, 0.999}) {
    const Geometric gaps(rate);
    RandomStream ours(1, "gaps");
    RandomStream same(1, "gaps");
    for (int trial = 0; trial < 20'000; ++trial)
      ASSERT_EQ(gaps.draw(ours), std::floor(std::log(same.uniform()) / std::log(1 - rate))) << rate;
  }
}

TEST(FastPath, AWaitingLineKeepsTheOrderOfASortedMap) {
  RandomStream random(1, "line");
  WaitingLine<int> line(1 << 20);
  std::multimap<Time, int> sorted;
  for (int item = 0; item < 3000; ++item) {
    const Time now{Duration{item / 3}};
    const Time due = now + Duration{random.chance(0.2) ? random_int(random, 0, 9) : 4};
    ASSERT_TRUE(line.add(item, 1, due));
    sorted.emplace(due, item);
    if (random.chance(0.7)) continue;
    ASSERT_EQ(line.next_due(), sorted.begin()->first);
    std::vector<int> expected;
    while (!sorted.empty() && sorted.begin()->first <= now)
      expected.push_back(sorted.extract(sorted.begin()).mapped());
    ASSERT_EQ(line.count_due(now), expected.size());
    ASSERT_EQ(line.take_due(now), expected);
  }
}

}  // namespace
}  // namespace rainfade::test
