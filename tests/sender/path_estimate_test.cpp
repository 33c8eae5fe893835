// The receiver's arrival reports and the sender's path estimate, over paths whose truth is known.
#include "sender/transport/path_estimate.hpp"

#include <gtest/gtest.h>

#include <map>
#include <utility>

#include "common/bits/random.hpp"
#include "receiver/transport/arrival_reporter.hpp"
#include "tests/support/datagrams.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// Every 40 ms it sends a picture of five datagrams of 1,000 bytes, 1 ms apart: 1,000 kbit/s. Each
/// way takes 30 ms.
class EstimatedPath : public testing::Test {
 protected:
  static constexpr Duration kDelay = 30ms;
  static constexpr Duration kClockOffset = 1000s;  // of the receiver

  void run(Duration length) {
    for (const Time end = now_ + length; now_ < end; now_ += 1ms) {
      if (now_.time_since_epoch() % 40ms < 5ms) send();
      for (; !arrivals_.empty() && arrivals_.begin()->first <= now_;
           arrivals_.erase(arrivals_.begin())) {
        const auto [at, number] = *arrivals_.begin();
        reporter_.note_arrival(number, header_numbered(number), true, at + kClockOffset);
      }
      if (now_ >= Time{2 * kDelay} && now_ + kClockOffset >= reporter_.next_report()) report();
      for (; !reports_.empty() && reports_.begin()->first <= now_; reports_.erase(reports_.begin()))
        std::ranges::copy(path_.receive(reports_.begin()->second, history_, now_),
                          std::back_inserter(crossings_));
    }
  }

  double kbps() const { return path_.capacity().kbps().value_or(0); }
  double backlog_ms() const { return to_milliseconds(path_.backlog(history_, 1, now_)); }
  double true_backlog_ms() const { return to_milliseconds(link_free_ - now_); }

  RandomStream random_{1, "path"};
  std::function<bool()> is_lost_ = [] { return false; };
  Duration service_{};  // of one datagram at the bottleneck
  Duration longest_wait_ = 10s;
  Duration delay_ = kDelay;
  double jitter_ms_ = 0;  // its range
  double report_loss_ = 0;
  Time now_;
  Time link_free_;
  History history_;
  PathEstimate path_;
  std::vector<Crossing> crossings_;

 private:
  void send() {
    ++sent_;
    history_.add(datagram_of(header_numbered(sent_, 0, sent_ % 5 == 0), 1000), {}, now_);
    if (link_free_ > now_ + longest_wait_) return;
    link_free_ = std::max(link_free_, now_) + service_;
    if (is_lost_()) return;
    latest_ =
        std::max(latest_, link_free_ + delay_ + from_milliseconds(jitter_ms_ * random_.uniform()));
    arrivals_.emplace(latest_, sent_);
  }

  void report() {
    const auto play_time = [&](std::uint32_t) { return now_ + kClockOffset + 100ms; };
    const v1::PathReport made = reporter_.report({now_ + kClockOffset, {}, 2ms, play_time});
    if (!random_.chance(report_loss_)) reports_.emplace(now_ + kDelay, made);
  }

  int sent_ = 0;
  Time latest_;
  ArrivalReporter reporter_{0};
  std::multimap<Time, int> arrivals_;
  std::multimap<Time, v1::PathReport> reports_;
};

TEST_F(EstimatedPath, ACleanPathShowsItsRttAndNoQueue) {
  EXPECT_FALSE(path_.is_known());
  run(10s);
  EXPECT_EQ(path_.rtt(), 60ms);
  EXPECT_EQ(path_.delay().standing_queue(), 0ms);
  EXPECT_EQ(path_.delivery().queue_delay(), 0ms);
  EXPECT_LT(path_.loss().loss(), 0.001);
  EXPECT_NEAR(kbps(), 8000, 1);  // the pace of the trains
  EXPECT_GT(path_.delivery().capacity_kbps(), 1e6);
  EXPECT_EQ(path_.retransmission_timing().reordering_tolerance, 2ms);
}

TEST(CapacityEstimate, IsKnownAfterAFirstReportOfManyTrains) {
  CapacityEstimate capacity;
  for (int number = 0; number < 40; ++number) {
    const Time sent{number / 2 * 40ms + number % 2 * 1ms};
    capacity.add(
        {.bytes = 1000, .sent = sent, .arrived = sent + 30ms, .opens_picture = number % 2 == 0},
        CapacityEstimate::Queue::kUnknown);
  }
  capacity.update({}, false);
  EXPECT_NEAR(capacity.kbps().value_or(0), 8000, 1);
}

TEST_F(EstimatedPath, EachDatagramIsReportedOnceWithItsArrivalTime) {
  is_lost_ = [count = 0]() mutable { return ++count % 10 == 0; };
  run(3s);
  ASSERT_GT(crossings_.size(), 350);
  for (int index = 0; index < std::ssize(crossings_); ++index) {
    const Crossing& one = crossings_[index];
    EXPECT_EQ(one.sent, Time{index / 5 * 40ms + index % 5 * 1ms});
    EXPECT_EQ(one.is_lost, index % 10 == 9) << index;
    EXPECT_EQ(one.opens_picture, index % 5 == 0) << index;
    EXPECT_EQ(one.arrived,
              one.is_lost ? std::nullopt : std::optional(one.sent + kDelay + kClockOffset));
  }
}

TEST_F(EstimatedPath, TrainsMeasureABottleneckThatIsHalfIdleAndFollowItsSteps) {
  service_ = 3ms;
  run(2s);
  for (const Duration service : {4ms, 2ms, 7ms}) {
    service_ = service;
    run(240ms);
    EXPECT_NEAR(kbps() * to_milliseconds(service), 8000, 200) << service.count();
    run(2s);
  }
}

TEST_F(EstimatedPath, TheBacklogOfAnOverloadedBottleneckDoesNotLagByTheRtt) {
  // 1,000 kbit/s go into 800, so the queue grows by a quarter of the time that passes.
  service_ = 10ms;
  run(1s);
  EXPECT_NEAR(kbps(), 800, 30);
  EXPECT_NEAR(true_backlog_ms(), 250, 1);
  EXPECT_NEAR(backlog_ms(), 250, 8);
  EXPECT_NEAR(path_.delivery().capacity_kbps(), 800, 80);
}

TEST_F(EstimatedPath, ANewRouteIsNoQueueAndLeavesTheCapacityAlone) {
  service_ = 4ms;
  run(2s);
  const Duration base = path_.delay().base();
  delay_ += 40ms;
  run(700ms);
  EXPECT_NEAR(to_milliseconds(path_.delay().base() - base), 40, 1);
  EXPECT_LT(path_.delay().standing_queue(), 1ms);
  EXPECT_NEAR(kbps(), 2000, 50);
}

TEST_F(EstimatedPath, DatagramsThatAShorterRouteBunchesUpShowNoMoreCapacity) {
  service_ = 7ms;
  delay_ += 100ms;
  run(2s);
  delay_ = kDelay;
  for (int look = 0; look < 50; ++look) {
    run(10ms);
    EXPECT_NEAR(kbps(), 8000 / 7.0, 100) << look;
  }
}

TEST_F(EstimatedPath, JitterIsNoQueue) {
  jitter_ms_ = 30;
  run(5s);
  EXPECT_NEAR(to_milliseconds(path_.delay().jitter()), 30, 10);
  for (int look = 0; look < 50; ++look) {
    run(200ms);
    EXPECT_LT(path_.delay().standing_queue(), 12ms);
    EXPECT_GT(kbps(), 1500);
  }
}

TEST_F(EstimatedPath, OverflowIsToldFromRandomLoss) {
  service_ = 4ms;
  is_lost_ = [&] { return random_.chance(0.1); };
  run(20s);
  EXPECT_LE(path_.congestion_events(), 2);
  EXPECT_NEAR(path_.loss().loss(), 0.1, 0.02);

  // Now the queue drops the last of each picture's five, and nothing else is lost.
  path_ = {};
  is_lost_ = [] { return false; };
  longest_wait_ = 10ms;
  run(5s);
  EXPECT_GT(path_.congestion_events(), 20);
  EXPECT_LT(path_.loss().loss(), 0.02);
  EXPECT_NEAR(kbps(), 2000, 50);
}

TEST_F(EstimatedPath, BurstsThatAreCountedOutlastAPause) {
  // Bursts of two datagrams on average, and 10% lost.
  is_lost_ = [&, lost = false]() mutable { return lost = random_.chance(lost ? 0.5 : 0.5 / 9); };
  run(60s);
  EXPECT_NEAR(path_.loss().loss(), 0.1, 0.025);
  EXPECT_NEAR(path_.loss().loss_after_loss(1ms), 0.5, 0.1);
  EXPECT_NEAR(path_.loss().loss_after_loss(36ms), 0.5, 0.15);
}

TEST_F(EstimatedPath, BurstsOnTheClockDoNot) {
  // Fades of 10 ms, for a tenth of the time.
  is_lost_ = [&, stretch = std::int64_t{-1}, lost = false]() mutable {
    const std::int64_t now = now_.time_since_epoch() / 10ms;
    if (std::exchange(stretch, now) != now) lost = random_.chance(0.1);
    return lost;
  };
  run(60s);
  EXPECT_GT(path_.loss().loss_after_loss(1ms), 0.95);
  EXPECT_NEAR(path_.loss().loss_after_loss(36ms), 0.1, 0.1);
}

TEST_F(EstimatedPath, AStallShowsWhileItLasts) {
  service_ = 4ms;
  run(2s);
  EXPECT_EQ(path_.stall(), 0ms);
  link_free_ = now_ + 500ms;
  run(400ms);
  // The latest report is one RTT old, and up to a period more.
  EXPECT_NEAR(to_milliseconds(path_.stall()), 320, 25);
  run(1s);
  EXPECT_EQ(path_.stall(), 0ms);
  EXPECT_NEAR(kbps(), 2000, 50);
}

TEST_F(EstimatedPath, LostReportsAreCountedAndAreNotTakenForLostDatagrams) {
  report_loss_ = 0.2;
  run(30s);
  EXPECT_NEAR(path_.feedback_loss(), 0.2, 0.05);
  EXPECT_LT(path_.loss().loss(), 0.001);
}

TEST_F(EstimatedPath, NoReportUpsetsIt) {
  service_ = 4ms;
  run(1s);
  for (int trial = 0; trial < 2000; ++trial) {
    const auto any = [&] {
      return static_cast<std::int64_t>(random_.next()) >> random_.next() % 64;
    };
    v1::PathReport report;
    report.set_newest(random_.next() % 130);
    report.set_first(random_.next() % 130);
    report.set_count(8);
    report.set_fates(std::string(1, static_cast<char>(random_.next())));
    for (int step = 0; step < 8; ++step) report.add_arrival_steps_us(any());
    report.set_clock_us(any());
    report.set_newest_slack_us(any());
    report.set_held_us(any());
    path_.receive(report, history_, now_);
    ASSERT_TRUE(kbps() >= 1 && kbps() <= 100'001) << kbps();
    ASSERT_TRUE(backlog_ms() >= 0 && backlog_ms() < 1e9) << backlog_ms();
  }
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
