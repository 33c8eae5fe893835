// Replies, the back channel, and changes in mid-stream.
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "common/settings/toml.hpp"
#include "tests/channel/crossing.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// How many of each kind get through, of 1000 sent a millisecond apart: datagrams, replies,
/// statuses and feedback.
std::array<std::size_t, 4> passed(std::vector<std::string> assignments) {
  Channel channel = make_channel(std::move(assignments));
  for (Time now; now < Time{1s}; now += 1ms) {
    channel.receive(Bytes(9), now);
    channel.receive_reply(Bytes(9), now);
    channel.receive(v1::SenderStatus(), now);
    channel.receive(v1::Feedback(), now);
  }
  const Channel::Output out = channel.poll(Time{1h});
  return {out.datagrams.size(), out.replies.size(), out.statuses.size(), out.feedback.size()};
}

/// The delay of each of those kinds.
std::array<Duration, 4> delays(std::vector<std::string> assignments) {
  Channel channel = make_channel(std::move(assignments));
  const auto delay_of = [&](auto send) {
    send();
    const Time due = channel.next_wakeup().value();
    channel.poll(due);
    return due.time_since_epoch();
  };
  return {delay_of([&] { channel.receive(Bytes(9), Time{}); }),
          delay_of([&] { channel.receive_reply(Bytes(9), Time{}); }),
          delay_of([&] { channel.receive(v1::SenderStatus(), Time{}); }),
          delay_of([&] { channel.receive(v1::Feedback(), Time{}); })};
}

TEST(Directions, AllShareTheDelayUnlessGivenTheirOwn) {
  using Delays = std::array<Duration, 4>;
  EXPECT_EQ(delays({"channel.delay_ms=40"}), (Delays{40ms, 40ms, 40ms, 40ms}));
  EXPECT_EQ(delays({"channel.delay_ms=40", "reverse.delay_ms=0", "back_channel.delay_ms=90"}),
            (Delays{40ms, 0ms, 90ms, 90ms}));
}

TEST(Directions, EachHasItsOwnLoss) {
  using Counts = std::array<std::size_t, 4>;
  EXPECT_EQ(passed({"channel.loss=1"}), (Counts{0, 1000, 1000, 1000}));
  EXPECT_EQ(passed({"reverse.loss=1"}), (Counts{1000, 0, 1000, 1000}));
  EXPECT_EQ(passed({"back_channel.cut=true"}), (Counts{1000, 1000, 0, 0}));
  EXPECT_EQ(passed({"channel.down=true"}), (Counts{0, 0, 0, 0}));
  const Counts lossy = passed({"back_channel.loss=30%"});
  EXPECT_NEAR(lossy[2], 700, 60);
  EXPECT_NEAR(lossy[3], 700, 60);
}

TEST(Directions, AnOutageCutsAllAtOnce) {
  const auto counts = passed({"channel.outage_ms=20", "channel.outage_gap_ms=50"});
  EXPECT_LT(counts[0], 900U);
  EXPECT_EQ(std::ranges::count(counts, counts[0]), 4);
}

TEST(Changes, StepsTakeEffectOnTimeAndLast) {
  const std::vector<bool> lost =
      losses({"channel.schedule=[{at_ms=2, loss=1}, {at_ms=4, ber=0.1}, {at_ms=5, loss=0}]"}, {7});
  EXPECT_EQ(lost, (std::vector<bool>{false, false, true, true, true, false, false}));
}

TEST(Changes, TheScheduleCountsFromTheFirstDatagram) {
  Channel channel = make_channel({"channel.schedule=[{at_ms=10, down=true}]"});
  channel.poll(Time{1h});
  for (const Duration after : {0ms, 9ms, 10ms}) {
    channel.receive(Bytes(9), Time{2h + after});
    EXPECT_EQ(channel.counts().datagrams_lost(), after == 10ms ? 1 : 0);
  }
}

TEST(Changes, AShorterDelayDoesNotReorder) {
  const auto crossings =
      cross({"channel.delay_ms=50", "channel.schedule=[{at_ms=20, delay_ms=1}]"}, {100});
  EXPECT_TRUE(std::ranges::is_sorted(crossings, {}, &Crossing::number));
  EXPECT_EQ(crossings.back().delay_ms(), 1);
}

TEST(Changes, AnInvalidOneChangesNothing) {
  Channel channel = make_channel({"channel.loss=10%", "channel.schedule=[{at_ms=900, loss=0.9}]"});
  const std::string before = to_toml(channel.settings().history());
  for (const std::string bad : {"channel.loss=2", "channel.los=1%", "channel.loss", "codec.quant=5",
                                "seed=3", "channel.trace=/dev/null", "reverse.loss_pattern=a",
                                "channel.schedule=[]", "channel.radio=awgn", "channel.burst=2"}) {
    EXPECT_THROW(channel.change(std::vector<std::string>{"channel.down=true", bad}, Time{}),
                 InputError)
        << bad;
  }
  EXPECT_EQ(to_toml(channel.settings().history()), before);
  EXPECT_FALSE(channel.settings().current().channel().down());
}

TEST(Changes, TheHistoryOfLiveOnesRepeatsThem) {
  Channel live = make_channel({"channel.loss=10%"});
  std::vector<bool> lost;
  for (Time now; now < Time{900ms}; now += 1ms) {
    if (now == Time{300ms})
      live.change(std::vector<std::string>{"channel.burst=3", "channel.loss=40%"}, now);
    if (now == Time{600ms})
      live.change(std::vector<std::string>{"channel.outage_ms=9", "channel.outage_gap_ms=30",
                                           "channel.burst=unset"},
                  now);
    live.receive(Bytes(9), now);
    lost.push_back(live.poll(now).datagrams.empty());
  }
  EXPECT_EQ(losses({"channel.loss=10%",
                    "channel.schedule=" + live.settings().history().channel().schedule()},
                   {900}),
            lost);
}

}  // namespace
}  // namespace rainfade::test
