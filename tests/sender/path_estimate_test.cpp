// The receiver's arrival reports and the sender's path estimate, over links whose truth is known.
#include "sender/transport/path_estimate.hpp"

#include <gtest/gtest.h>

#include <map>

#include "common/bits/random.hpp"
#include "receiver/transport/arrival_reporter.hpp"
#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// Sends a datagram of 1,000 bytes every `period`, over 30 ms each way.
class EstimatedPath : public testing::Test {
 protected:
  static constexpr Duration kDelay = 30ms;
  static constexpr Duration kClockOffset = 1000s;  // of the receiver

  void run(Duration period, Duration length) {
    for (Time now; now < Time{length}; now += 1ms) {
      if (now.time_since_epoch() % period == 0ms) send(now);
      for (; !arrivals_.empty() && arrivals_.begin()->first <= now;
           arrivals_.erase(arrivals_.begin())) {
        const auto [at, number] = *arrivals_.begin();
        reporter_.note_arrival(number, header_numbered(number), true, at + kClockOffset);
      }
      if (now >= Time{2 * kDelay} && now + kClockOffset >= reporter_.next_report()) {
        const auto play_time = [&](std::uint32_t) { return now + kClockOffset + 100ms; };
        reports_.emplace(now + kDelay, reporter_.report({now + kClockOffset, {}, 25ms, play_time}));
      }
      for (; !reports_.empty() && reports_.begin()->first <= now; reports_.erase(reports_.begin()))
        std::ranges::copy(path_.receive(reports_.begin()->second, history_, now),
                          std::back_inserter(fates_));
    }
  }

  std::function<bool()> is_lost_ = [] { return false; };
  Duration service_{};  // of one datagram at the bottleneck
  PathEstimate path_;
  std::vector<DatagramFate> fates_;

 private:
  void send(Time now) {
    history_.add(datagram_of(header_numbered(++sent_), 1000), now);
    if (is_lost_()) return;
    link_free_ = std::max(link_free_, now) + service_;
    arrivals_.emplace(link_free_ + kDelay, sent_);
  }

  int sent_ = 0;
  Time link_free_;
  History history_;
  ArrivalReporter reporter_{0};
  std::multimap<Time, int> arrivals_;
  std::multimap<Time, v1::PathReport> reports_;
};

TEST_F(EstimatedPath, ACleanPathShowsItsRttAndNoQueue) {
  EXPECT_FALSE(path_.is_known());
  run(5ms, 10s);
  EXPECT_EQ(path_.rtt(), 60ms);
  EXPECT_EQ(path_.queue_delay(), 0ms);
  EXPECT_LT(path_.loss(), 0.001);
  EXPECT_GT(path_.capacity_kbps(), 1e6);
  EXPECT_EQ(path_.retransmission_timing().reordering_tolerance, 25ms);
}

TEST_F(EstimatedPath, EachDatagramIsReportedOnceWithItsArrivalTime) {
  is_lost_ = [count = 0]() mutable { return ++count % 10 == 0; };
  run(5ms, 2s);
  ASSERT_GT(fates_.size(), 370);
  for (int index = 0; index < std::ssize(fates_); ++index) {
    const DatagramFate& fate = fates_[index];
    EXPECT_EQ(fate.sent, Time{index * 5ms});
    EXPECT_EQ(fate.is_lost, index % 10 == 9) << index;
    EXPECT_EQ(fate.arrived,
              fate.is_lost ? std::nullopt : std::optional(fate.sent + kDelay + kClockOffset));
  }
}

TEST_F(EstimatedPath, AnOverloadedBottleneckShowsItsCapacityAndItsQueue) {
  // 1,000 kbit/s go into 800, so the queue grows by a quarter of the time that passes.
  service_ = 10ms;
  run(8ms, 1s);
  EXPECT_NEAR(path_.capacity_kbps(), 800, 40);
  EXPECT_NEAR(to_milliseconds(path_.queue_delay()), 170, 40);
  EXPECT_NEAR(to_milliseconds(path_.rtt()), 75, 6);
}

TEST_F(EstimatedPath, AGilbertChainShowsItsLossAndItsBursts) {
  // Bursts of two datagrams on average, and 10% lost.
  is_lost_ = [random = RandomStream(1, "chain"), lost = false]() mutable {
    return lost = random.chance(lost ? 0.5 : 0.5 / 9);
  };
  run(2ms, 20s);
  EXPECT_NEAR(path_.loss(), 0.1, 0.025);
  EXPECT_NEAR(path_.loss_after_loss(), 0.5, 0.08);
}

TEST(ArrivalReports, KeepWithinTheLimitOnAMessageAtAnyRate) {
  ArrivalReporter reporter(0);
  for (int number = 1; number <= 5000; ++number)
    reporter.note_arrival(number, header_numbered(number), true, Time{number % 2 * 50s});
  const RepairTiming timing{Time{60s}, {}, 10ms, [](std::uint32_t) { return Time{61s}; }};
  int reported = 0;
  while (reporter.next_report() <= timing.now) {
    const v1::PathReport report = reporter.report(timing);
    EXPECT_LT(report.ByteSizeLong(), 4000);
    reported += report.arrival_steps_us_size();
  }
  EXPECT_EQ(reported, 5000);
}

}  // namespace
}  // namespace rainfade::test
