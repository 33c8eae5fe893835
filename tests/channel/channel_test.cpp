#include "channel/channel.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "tests/support/libfec.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

Channel make_channel(std::vector<std::string> assignments, std::uint64_t seed = 1) {
  return {make_settings("plain", std::move(assignments)).channel(), seed};
}

/// Whether each of `count` datagrams was lost.
std::vector<bool> losses(Channel channel, int count) {
  std::vector<bool> lost;
  for (int i = 0; i < count; ++i) {
    channel.receive(Bytes(20), Time{});
    lost.push_back(channel.poll(Time{}).datagrams.empty());
  }
  EXPECT_EQ(channel.counts().datagrams_lost(), std::ranges::count(lost, true));
  return lost;
}

void expect_loss(std::vector<std::string> assignments, double share, double mean_run) {
  constexpr int kCount = 400'000;
  const std::vector<bool> lost = losses(make_channel(std::move(assignments)), kCount);
  const auto total = static_cast<double>(std::ranges::count(lost, true));
  int runs = 0;
  for (int i = 0; i < kCount; ++i) runs += lost[i] && (i == 0 || !lost[i - 1]) ? 1 : 0;
  EXPECT_NEAR(total / kCount, share, 0.07 * share);
  EXPECT_NEAR(total / runs, mean_run, 0.05 * mean_run);
}

TEST(Channel, IndependentLossHasItsRateAndNoMemory) {
  expect_loss({"channel.loss=5%"}, 0.05, 1 / 0.95);
  expect_loss({"channel.loss=50%"}, 0.5, 2);
}

TEST(Channel, BurstLossHasItsRateAndRunLength) {
  expect_loss({"channel.loss=5%", "channel.burst=4"}, 0.05, 4);
  expect_loss({"channel.loss=30%", "channel.burst=1"}, 0.3, 1);
  expect_loss({"channel.loss=100%", "channel.burst=3"}, 1, 400'000);
}

TEST(Channel, FlipsBitsAtItsRateAndCountsEachOne) {
  for (const double rate : {1e-5, 1e-3, 0.2, 1.0}) {
    Channel channel =
        make_channel({"channel.ber=" + std::to_string(rate), "channel.spare_bytes=10"});
    const Bytes sent(135);
    const int datagrams = static_cast<int>(std::max(2 / rate, 100.0));
    int flipped = 0;
    for (int i = 0; i < datagrams; ++i) {
      channel.receive(sent, Time{});
      const Bytes received = channel.poll(Time{}).datagrams.at(0);
      ASSERT_EQ(count_bit_errors(ByteView(sent).first(10), received), 0);
      flipped += count_bit_errors(sent, received);
    }
    const double expected = rate * datagrams * 1000;
    EXPECT_NEAR(flipped, expected, 4 * std::sqrt(expected * (1 - rate))) << rate;
    EXPECT_EQ(channel.counts().bit_errors(), flipped);
  }
}

TEST(Channel, OneImpairmentDoesNotMoveAnother) {
  const std::vector<bool> alone = losses(make_channel({"channel.loss=20%"}), 500);
  EXPECT_EQ(losses(make_channel({"channel.loss=20%", "channel.ber=1e-2"}), 500), alone);
  EXPECT_NE(losses(make_channel({"channel.loss=20%"}, 2), 500), alone);
}

TEST(Channel, DelaysDatagramsAndTheBackChannelAlike) {
  Channel channel = make_channel({"channel.delay_ms=40"});
  channel.receive(Bytes{1}, Time{1ms});
  channel.receive(Bytes{2}, Time{1ms});
  channel.receive(v1::Feedback(), Time{2ms});
  channel.receive(v1::SenderStatus(), Time{3ms});
  EXPECT_TRUE(channel.poll(Time{41ms - 1us}).datagrams.empty());
  EXPECT_EQ(channel.poll(Time{41ms}).datagrams, (std::vector<Bytes>{{1}, {2}}));
  EXPECT_EQ(channel.next_wakeup(), Time{42ms});
  EXPECT_EQ(channel.poll(Time{42ms}).feedback.size(), 1U);
  EXPECT_EQ(channel.poll(Time{43ms}).statuses.size(), 1U);
  EXPECT_EQ(channel.next_wakeup(), std::nullopt);
}

TEST(Channel, AFullQueueIsNotBookedAsTheLinksLoss) {
  Channel channel = make_channel({"channel.delay_ms=5000"});
  for (int i = 0; i < 2500; ++i) channel.receive(Bytes(60'000), Time{});
  EXPECT_GT(channel.counts().datagrams_overflowed(), 0);
  EXPECT_EQ(channel.counts().datagrams_lost(), 0);
}

}  // namespace
}  // namespace rainfade::test
