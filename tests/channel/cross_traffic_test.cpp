// The competing flows that the channel makes itself. e2e/kernel_test.cpp holds Cubic to the
// kernel's.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numeric>

#include "common/base/error.hpp"
#include "tests/channel/crossing.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

/// A link that carries only its competing flows.
class LeftAlone {
 public:
  LeftAlone(const std::string& flows, std::vector<std::string> link, Duration length) {
    link.push_back("channel.cross=" + flows);
    Channel channel = make_channel(link);
    channel.meter([this](const v1::LinkInterval& interval) { intervals_.push_back(interval); });
    channel.start(Time{});
    channel.poll(Time{length});
    first = channel.counts(1);
  }

  /// What a flow, counted from 1, had delivered between two whole seconds.
  double kbps(int flow, int from, int until) const {
    double bytes = 0;
    for (int i = 10 * from; i < 10 * until; ++i)
      bytes += static_cast<double>(intervals_.at(i).delivered_bytes(flow));
    return bytes / 125 / (until - from);
  }

  v1::ChannelCounts first;

 private:
  std::vector<v1::LinkInterval> intervals_;
};

const std::vector<std::string> kShared = {"channel.rate_kbps=4000", "channel.delay_ms=20",
                                          "channel.queue_ms=60"};

TEST(CrossTraffic, AConstantFlowKeepsItsRateFromItsStartToItsEndButForItsPause) {
  const LeftAlone link(
      "[{kind='constant', kbps=600, at_ms=2000, until_ms=12000, pause_ms=[6000,9000]}]", kShared,
      14s);
  EXPECT_EQ(link.kbps(1, 0, 2), 0);
  EXPECT_NEAR(link.kbps(1, 2, 6), 600, 6);
  EXPECT_EQ(link.kbps(1, 7, 9), 0);
  EXPECT_NEAR(link.kbps(1, 9, 12), 600, 8);
  EXPECT_EQ(link.kbps(1, 13, 14), 0);
}

TEST(CrossTraffic, UnyieldingFlowsOfOneRateShareAFullLinkEvenly) {
  const LeftAlone link("[{kind='constant', kbps=3000, count=2}]", kShared, 30s);
  EXPECT_NEAR(link.kbps(1, 1, 30), 2000, 100);
  EXPECT_NEAR(link.kbps(1, 1, 30) + link.kbps(2, 1, 30), 4000, 2);
}

TEST(CrossTraffic, CubicTakesWhatAConstantFlowLeavesAndSharesWithItsLike) {
  const LeftAlone link(
      "[{kind='cubic'}, {kind='constant', kbps=1500, until_ms=30000}, {kind='cubic', at_ms=30000}]",
      kShared, 150s);
  EXPECT_NEAR(link.kbps(1, 5, 30), 2500, 100);
  EXPECT_NEAR(link.kbps(1, 50, 150), 2000, 300);
  EXPECT_NEAR(link.kbps(3, 50, 150), 2000, 300);
}

TEST(CrossTraffic, AFractionOfADatagramsTimeInTheRttDoesNotDecideTheShares) {
  // A datagram takes 3 ms. The first flow's RTT is a whole number of those.
  for (const double delay_ms : {15.4, 15.75, 16.1}) {
    const LeftAlone link(
        fmt::format("[{{kind='cubic', delay_ms=15}}, {{kind='cubic', delay_ms={}}}]", delay_ms),
        {"channel.rate_kbps=4000", "channel.queue_bytes=40000"}, 600s);
    EXPECT_NEAR(link.kbps(1, 0, 600), 2000, 300) << delay_ms;
  }
}

TEST(CrossTraffic, UnderRandomLossCubicHasRenosRate) {
  // RFC 9438's table 1: at 1% loss and an RTT of 100 ms, both have a mean window of 12 segments.
  const LeftAlone link("[{kind='cubic', delay_ms=50}]",
                       {"channel.rate_kbps=100000", "channel.loss=1%"}, 600s);
  EXPECT_NEAR(link.kbps(1, 0, 600) / 120, 12, 2.4);
}

TEST(CrossTraffic, CubicSlowsForEcnMarksAndSoLosesNothing) {
  const LeftAlone link(
      "[{kind='cubic'}]",
      {"channel.rate_kbps=4000", "channel.delay_ms=10", "channel.queue=codel", "channel.ecn=true"},
      30s);
  EXPECT_EQ(link.first.datagrams_lost(), 0);
  EXPECT_GT(link.first.datagrams_marked(), 20);
  EXPECT_GT(link.kbps(1, 1, 30), 3500);
}

TEST(CrossTraffic, CubicComesBackAfterAnOutage) {
  std::vector<std::string> settings = kShared;
  settings.emplace_back("channel.schedule=[{at_ms=5000,down=true},{at_ms=8000,down=false}]");
  const LeftAlone link("[{kind='cubic'}]", settings, 20s);
  EXPECT_EQ(link.kbps(1, 6, 8), 0);
  EXPECT_GT(link.kbps(1, 15, 20), 3800);
}

TEST(CrossTraffic, ShortTransfersOfferTheirSizeForEachIdleTime) {
  const LeftAlone link("[{kind='web', kbytes=40, idle_ms=1000}]", {"channel.rate_kbps=100000"},
                       1000s);
  // A segment has 52 bytes of headers, and the last is half empty on average.
  const double each_kbit = (40'000 / 1448.0 + 0.5) * 12;
  EXPECT_NEAR(link.kbps(1, 0, 1000), each_kbit, 4 * each_kbit / std::sqrt(1000));
}

TEST(CrossTraffic, DelaysOurDatagramsAndIsNotCountedWithThem) {
  Channel channel = make_channel({"channel.rate_kbps=2000", "channel.queue_ms=100",
                                  "channel.cross=[{kind='cubic', at_ms=-5000}]"});
  const std::vector<Crossing> crossings = cross(channel, {500, 20ms, 100});
  EXPECT_GT(crossings.front().delay_ms(), 50);
  EXPECT_LE(std::ranges::max(crossings, {}, &Crossing::delay_ms).delay_ms(), 100.5);
  EXPECT_EQ(channel.counts().datagrams_sent(), 500);
  EXPECT_EQ(channel.counts().bytes_delivered(), 100 * crossings.size());
  EXPECT_GT(channel.counts(1).datagrams_sent(), 2000);
}

TEST(CrossTraffic, AWrongFlowOrTooManyAreRefused) {
  for (const auto& [flows, cause] : std::vector<std::pair<std::string, std::string>>{
           {"[{kind='quic'}]", "needs a kind"},
           {"[{kind='constant'}]", "needs its kbps"},
           {"[{kind='cubic', kbps=1}]", "has no 'kbps'"},
           {"[{kind='cubic', at_ms=9, until_ms=5}]", "until_ms must be"},
           {"[{kind='cubic', pause_ms=5}]", "[from, to]"},
           {"[{kind='web', count=64}, {kind='cubic'}]", "at most 64"},
           {"[{kind='video', count=9}]", "8 of video"},
           {"{kind='cubic'}", "is a list"}}) {
    const std::string setting = "channel.cross=" + flows;
    EXPECT_THAT(
        [&] {
          make_channel({"channel.rate_kbps=1", setting});
        },
        testing::ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace rainfade::test
