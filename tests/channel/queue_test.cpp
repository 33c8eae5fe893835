// The bottleneck's queue: its limits, CoDel and ECN, and a capacity that changes under it.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "tests/channel/crossing.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::DoubleNear;
using testing::Pointwise;

/// A datagram of 125 bytes takes a millisecond on this link, and two come in that time.
const std::vector<std::string> kCodelLink = {"channel.rate_kbps=1000", "channel.queue=codel",
                                             "channel.queue_ms=60000"};
constexpr Traffic kOverload{2000, 500us, 125};

std::vector<std::string> with(std::vector<std::string> link, const std::string& setting) {
  link.push_back(setting);
  return link;
}

/// A drop is made just as the link takes the datagram after it.
std::vector<double> drop_times_ms(const std::vector<Crossing>& crossings) {
  std::vector<double> times;
  for (std::size_t i = 1; i < crossings.size(); ++i) {
    times.insert(times.end(), crossings[i].number - crossings[i - 1].number - 1,
                 to_milliseconds(crossings[i].arrived) - 1);
  }
  return times;
}

/// RFC 8289's control law, from a drop at `first_ms` that brings its count to `count`. The link
/// takes a datagram each millisecond, and can drop only then.
std::vector<double> control_law_ms(double first_ms, int count, double interval_ms,
                                   std::size_t drops) {
  std::vector<double> times;
  for (double due = first_ms; times.size() < drops; due += interval_ms / std::sqrt(count++))
    times.push_back(std::ceil(due));
  return times;
}

TEST(Codel, DropsAtTheTimesOfRfc8289) {
  std::vector<double> times = drop_times_ms(cross(kCodelLink, kOverload));
  ASSERT_GT(times.size(), 50);
  times.resize(50);
  // The datagram taken at 10 ms is the first to have waited the target of 5.
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-9), control_law_ms(110, 1, 100, 50)));
}

TEST(Codel, TakesItsTargetAndInterval) {
  std::vector<double> times = drop_times_ms(
      cross(with(with(kCodelLink, "channel.codel_target_ms=20"), "channel.codel_interval_ms=250"),
            kOverload));
  ASSERT_GT(times.size(), 10);
  times.resize(10);
  EXPECT_THAT(times, Pointwise(DoubleNear(1e-9), control_law_ms(290, 1, 250, 10)));
}

TEST(Codel, SparesABurstThatDrainsWithinTheInterval) {
  EXPECT_EQ(cross(kCodelLink, {100, 0us, 125}).size(), 100);
  EXPECT_LT(cross(kCodelLink, {120, 0us, 125}).size(), 120);
}

TEST(Codel, ResumesAtItsLastRateOnlyIfTheQueueReturnsSoon) {
  for (const Duration silence : {200ms, 3000ms}) {
    Channel channel = make_channel(kCodelLink);
    std::vector<double> times;
    std::int64_t in_first = 0;
    // Two bursts of 500 datagrams, each of which stands in the queue for about half a second.
    for (const Duration start : {Duration{}, 500ms + silence}) {
      times.clear();
      in_first = channel.counts().datagrams_lost();
      for (int i = 0; i < 500; ++i) channel.receive(Bytes(125), Time{start});
      for (Duration now = start; now < start + 500ms; now += 1ms) {
        const std::int64_t before = channel.counts().datagrams_lost();
        channel.poll(Time{now});
        if (channel.counts().datagrams_lost() > before)
          times.push_back(to_milliseconds(now - start));
      }
    }
    ASSERT_GT(in_first, 4);
    times.resize(4);
    const int count = silence < 1600ms ? static_cast<int>(in_first) - 1 : 1;
    EXPECT_THAT(times, Pointwise(DoubleNear(1e-9), control_law_ms(105, count, 100, 4)));
  }
}

TEST(Codel, MarksInPlaceOfDroppingOnlyWhatCanTakeAMark) {
  Traffic capable = kOverload;
  capable.tos = 0xb8 | kEcnCapable;
  const std::vector<Crossing> crossings = cross(with(kCodelLink, "channel.ecn=true"), capable);
  EXPECT_EQ(crossings.size(), capable.count);
  std::vector<double> marks;
  for (const Crossing& crossing : crossings) {
    EXPECT_EQ(crossing.tos & ~1, capable.tos);
    if (crossing.tos == 0xbb && marks.size() < 50)
      marks.push_back(to_milliseconds(crossing.arrived) - 1);
  }
  EXPECT_THAT(marks, Pointwise(DoubleNear(1e-9), control_law_ms(110, 1, 100, 50)));

  const std::size_t without_ecn = cross(kCodelLink, kOverload).size();
  EXPECT_EQ(cross(with(kCodelLink, "channel.ecn=true"), kOverload).size(), without_ecn);
  EXPECT_EQ(cross(kCodelLink, capable).size(), without_ecn);
}

TEST(Queue, HoldsItsBytesBesideTheDatagramThatIsLeaving) {
  const std::vector<std::string> link = {"channel.rate_kbps=80", "channel.queue_bytes=1000"};
  EXPECT_EQ(cross(link, {30, 1us, 100}).size(), 11);
  EXPECT_EQ(cross(link, {30, 1us, 250}).size(), 5);
  EXPECT_EQ(cross(with(link, "channel.overhead_bytes=150"), {30, 1us, 100}).size(), 5);
}

TEST(Queue, ADipInTheRateEndsWhenTheRateReturns) {
  // 1,200 bytes would take 4 s at the lower rate. 60 of them leave in the dip, and the rest after
  // it.
  const std::vector<Crossing> crossings = cross(
      {"channel.rate_kbps=2.4", "channel.schedule=[{at_ms=200,rate_kbps=600}]"}, {1, 0us, 1200});
  EXPECT_NEAR(crossings.at(0).delay_ms(), 200 + 1140 * 8 / 600.0, 0.002);
}

TEST(Queue, WhatWaitsIsSlowedByADropInTheRate) {
  const std::vector<Crossing> crossings = cross(
      {"channel.rate_kbps=1000", "channel.schedule=[{at_ms=5,rate_kbps=100}]"}, {10, 0us, 125});
  EXPECT_NEAR(crossings.at(9).delay_ms(), 5 + 5 * 10, 0.002);
}

}  // namespace
}  // namespace rainfade::test
