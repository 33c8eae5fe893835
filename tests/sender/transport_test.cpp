#include <gtest/gtest.h>

#include "sender/codecs/fragments.hpp"
#include "sender/transport/pacer.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Sizes = std::vector<std::size_t>;

Sizes fragment_sizes(std::size_t picture_size, const Sizes& sync_points) {
  const Bytes picture(picture_size);
  Sizes sizes;
  for (const ByteView fragment : cut_into_fragments(picture, sync_points, 100))
    sizes.push_back(fragment.size());
  return sizes;
}

TEST(Packetizer, CutsAtTheLastGobThatFits) {
  EXPECT_EQ(fragment_sizes(250, {40, 90, 130, 190, 220}), (Sizes{90, 100, 60}));
}

TEST(Packetizer, SplitsAGobOnlyWhenItMust) {
  EXPECT_EQ(fragment_sizes(300, {30, 260}), (Sizes{30, 100, 100, 70}));
  EXPECT_EQ(fragment_sizes(201, {}), (Sizes{100, 100, 1}));
}

/// When the last of 1000 datagrams of 1250 bytes leaves.
Duration time_to_send(Duration within) {
  Pacer pacer;
  pacer.add(std::vector<Outgoing>(1000, {Bytes(1250)}), Time{}, within);
  Time now;
  while (const auto due = pacer.next_due()) EXPECT_EQ(pacer.take_due(now = *due).size(), 1U);
  return now.time_since_epoch();
}

TEST(Pacer, SendsAt100MegabitsUnlessThatIsTooSlow) {
  EXPECT_EQ(time_to_send(1s), 999 * 100us);
  EXPECT_EQ(time_to_send(20ms), 999 * 20us);
}

TEST(Pacer, ALateCallerGetsOnlyAShortBurst) {
  Pacer pacer;
  pacer.add(std::vector<Outgoing>(1000, {Bytes(1250)}), Time{}, 1s);
  EXPECT_EQ(pacer.take_due(Time{50ms}).size(), 21U);
}

}  // namespace
}  // namespace rainfade::test
