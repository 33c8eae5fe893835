// What the channel does to whole datagrams, against theory.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <sstream>

#include "tests/channel/crossing.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

std::vector<double> arrivals_ms(const std::vector<Crossing>& crossings) {
  std::vector<double> times(crossings.size());
  std::ranges::transform(crossings, times.begin(),
                         [](const Crossing& of) { return to_milliseconds(of.arrived); });
  return times;
}

void expect_loss(std::vector<std::string> assignments, double share, double run) {
  const std::vector<bool> lost = losses(std::move(assignments), {200'000});
  EXPECT_NEAR(share_of(lost), share, 0.08 * share);
  EXPECT_NEAR(mean_run(lost), run, 0.06 * run);
}

TEST(Loss, IndependentLossHasItsRateAndNoMemory) {
  expect_loss({"channel.loss=5%"}, 0.05, 1 / 0.95);
  expect_loss({"channel.loss=50%"}, 0.5, 2);
}

TEST(Loss, BurstLossHasItsRateAndRunLength) {
  expect_loss({"channel.loss=5%", "channel.burst=4"}, 0.05, 4);
  expect_loss({"channel.loss=30%", "channel.burst=1"}, 0.3, 1);
  expect_loss({"channel.loss=100%", "channel.burst=3"}, 1, 200'000);
}

TEST(Loss, GilbertElliottHasItsRateAndRunLength) {
  // A fifth of the time is bad, in stays of 10: the chain leaves with 0.1 and enters with 0.025.
  const double mean = 0.8 * 0.01 + 0.2 * 0.6;
  const double two_in_a_row =
      0.8 * 0.01 * (0.975 * 0.01 + 0.025 * 0.6) + 0.2 * 0.6 * (0.9 * 0.6 + 0.1 * 0.01);
  expect_loss(
      {"channel.loss=0.128", "channel.burst=10", "channel.loss_good=1%", "channel.loss_bad=60%"},
      mean, mean / (mean - two_in_a_row));
}

TEST(Loss, APatternIsReplayedRoundAndRound) {
  const Scratch scratch;
  EXPECT_THAT(losses({"channel.loss_pattern=" + scratch.write("a", "# a comment\n0 1\n1\n")}, {7}),
              ElementsAre(false, true, true, false, true, true, false));
}

TEST(Loss, OneImpairmentDoesNotMoveAnother) {
  const std::vector<bool> alone = losses({"channel.loss=20%"}, {500});
  EXPECT_EQ(losses({"channel.loss=20%", "channel.ber=1e-2", "channel.jitter_ms=3",
                    "channel.duplicate=10%", "channel.schedule=[{at_ms=100, reorder=0.5}]"},
                   {500}),
            alone);
  EXPECT_NE(losses({"channel.loss=20%", "seed=2"}, {500}), alone);
}

TEST(Outages, HaveTheirLengthAndTheirShareOfTheTime) {
  expect_loss({"channel.outage_ms=10", "channel.outage_gap_ms=40"}, 0.2, 10);
}

TEST(Outages, FollowTheClockAndNotTheTraffic) {
  const std::vector<std::string> link = {"channel.outage_ms=30", "channel.outage_gap_ms=100"};
  const std::vector<bool> dense = losses(link, {7000, 1ms});
  const std::vector<bool> sparse = losses(link, {1000, 7ms});
  for (int i = 0; i < 1000; ++i) ASSERT_EQ(sparse[i], dense[7 * i]) << i;
  EXPECT_GT(share_of(sparse), 0.1);
}

TEST(Delay, JitterIsEvenAboutTheDelay) {
  const auto crossings = cross(
      {"channel.delay_ms=40", "channel.jitter_ms=10", "channel.jitter_reorders=true"}, {20'000});
  std::array<int, 4> quarters{};
  for (const Crossing& crossing : crossings) {
    ASSERT_NEAR(crossing.delay_ms(), 40, 10);
    ++quarters[std::min(static_cast<int>((crossing.delay_ms() - 30) / 5), 3)];
  }
  for (const int count : quarters) EXPECT_NEAR(count, 5000, 250);
  EXPECT_FALSE(std::ranges::is_sorted(crossings, {}, &Crossing::number));
}

TEST(Delay, JitterKeepsTheOrderUnlessAskedNotTo) {
  const auto crossings = cross({"channel.delay_ms=5", "channel.jitter_ms=10"}, {2000, 4ms});
  EXPECT_TRUE(std::ranges::is_sorted(crossings, {}, &Crossing::number));
  const auto [least, most] = std::ranges::minmax(crossings, {}, &Crossing::delay_ms);
  EXPECT_EQ(least.delay_ms(), 0);
  EXPECT_NEAR(most.delay_ms(), 14.95, 0.05);
}

TEST(Delay, ReorderingAndDuplicationHitTheirShare) {
  const auto reordered = cross({"channel.reorder=10%"}, {20'000});
  EXPECT_NEAR(std::ranges::count(reordered, 10, &Crossing::delay_ms), 2000, 170);
  EXPECT_FALSE(std::ranges::is_sorted(reordered, {}, &Crossing::number));

  Channel channel = make_channel({"channel.duplicate=10%"});
  const auto copies = std::ssize(cross(channel, {20'000})) - 20'000;
  EXPECT_NEAR(copies, 2000, 170);
  EXPECT_EQ(channel.counts().datagrams_duplicated(), copies);
}

TEST(Bottleneck, PassesItsRateAndQueuesNoLongerThanItsLimit) {
  // Twice its rate is offered for ten seconds, and a datagram takes 8 ms.
  Channel channel =
      make_channel({"channel.rate_kbps=1000", "channel.queue_ms=100", "channel.overhead_bytes=28"});
  const auto crossings = cross(channel, {2500, 4ms, 972});
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    ASSERT_EQ(crossings[i].arrived, 8ms * (i + 1));
    ASSERT_LE(crossings[i].delay_ms(), 108);
  }
  EXPECT_NEAR(std::ssize(crossings), 10'100 / 8.0, 1);
  EXPECT_EQ(channel.counts().datagrams_lost_to_queue(), 2500 - std::ssize(crossings));
  EXPECT_EQ(channel.counts().datagrams_lost(), channel.counts().datagrams_lost_to_queue());
}

TEST(Bottleneck, KeepsARateThatMicrosecondsCannotCount) {
  EXPECT_EQ(cross({"channel.rate_kbps=1e7"}, {10'000, 0ms, 500}).back().arrived, 4ms);
}

TEST(Trace, DatagramsShareAndSpanChancesAndIdleOnesAreGone) {
  const Scratch scratch;
  const std::string trace = "channel.trace=" + scratch.write("a", "0\n5\n5\n20\n");
  EXPECT_THAT(arrivals_ms(cross({trace}, {8, 0ms, 1000})), ElementsAre(0, 5, 5, 5, 20, 20, 20, 25));
  EXPECT_THAT(arrivals_ms(cross({trace}, {5, 10ms, 1500})), ElementsAre(0, 20, 20, 40, 40));
  EXPECT_THAT(arrivals_ms(cross({trace, "channel.queue_ms=10"}, {8, 0ms, 1500})),
              ElementsAre(0, 5, 5));
}

TEST(Trace, AFullQueueTakesEveryChanceOfARealOne) {
  const auto clips = standard_clip("");
  const std::string path = clips.value_or("") + "../traces/Verizon-LTE-short.up";
  if (!clips || !std::filesystem::exists(path))
    GTEST_SKIP() << "no traces lie beside RAINFADE_CLIPS";
  const auto arrivals =
      arrivals_ms(cross({"channel.trace=" + path, "channel.queue_ms=60000"}, {20'000, 0ms, 1500}));
  std::istringstream lines(contents(path));
  ASSERT_EQ(arrivals.size(), 20'000U);
  for (const double arrival : arrivals) {
    double chance = 0;
    lines >> chance;
    ASSERT_EQ(arrival, chance);
  }
}

TEST(Bottleneck, MemoryThatRunsOutIsNotBookedAsTheLinksLoss) {
  Channel channel = make_channel({"channel.delay_ms=5000"});
  const auto arrived = std::ssize(cross(channel, {2500, 0ms, 60'000}));
  EXPECT_LT(arrived, 2500);
  EXPECT_EQ(channel.counts().datagrams_dropped_by_host(), 2500 - arrived);
  EXPECT_EQ(channel.counts().datagrams_lost(), 0);
}

}  // namespace
}  // namespace rainfade::test
