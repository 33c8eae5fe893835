#include <gtest/gtest.h>

#include <cmath>

#include "sender/codecs/fragments.hpp"
#include "sender/transport/transport.hpp"
#include "tests/support/datagrams.hpp"
#include "tests/support/rig.hpp"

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

TEST(Pacer, AnUrgentDatagramGoesFirstButWaitsItsTurn) {
  Pacer pacer;
  pacer.add(std::vector<Outgoing>(3, {Bytes(1250)}), Time{}, 1s);
  EXPECT_EQ(pacer.take_due(Time{}).size(), 1);
  pacer.add_urgent(Bytes(625), Time{10us});
  EXPECT_EQ(pacer.next_due(), Time{100us});
  EXPECT_EQ(pacer.take_due(Time{100us}).at(0).datagram.size(), 625);
  EXPECT_EQ(pacer.next_due(), Time{150us});
}

TEST(Pacer, APaceLetsOneBurstThroughAndThenKeepsToItsRate) {
  // Each takes 10 ms at 1,000 kbit/s, so the third would be the first to wait over 15 ms.
  Pacer pacer;
  pacer.set_pace(Pace{1000, 15ms});
  pacer.add(std::vector<Outgoing>(5, {Bytes(1250)}), Time{}, 1s);
  std::vector<Duration> departures;
  while (const auto due = pacer.next_due()) {
    departures.push_back(due->time_since_epoch());
    pacer.take_due(*due);
  }
  EXPECT_EQ(departures, (std::vector<Duration>{0us, 100us, 5ms, 15ms, 25ms}));
  EXPECT_EQ(pacer.unsent_bytes(), 0);
}

TEST(PictureSizer, SkipsRatherThanStarveOrMissTheDeadlineButNeverForLong) {
  const ByteTarget budget{10'000, 10'000, 10'000, 40'000};
  const auto sent_of_100 = [&](double kbps, double most_bytes) {
    PictureSizer sizer({{352, 288}, {25, 1}, {}});
    std::vector<double> aims;
    for (int picture = 0; picture < 100; ++picture) {
      if (const auto target = sizer.fit(budget, {kbps, {{most_bytes, {}}}}, 0))
        aims.push_back(target->aim);
    }
    return aims;
  };
  EXPECT_EQ(sent_of_100(1000, 1e6), std::vector<double>(100, 5000));
  EXPECT_EQ(sent_of_100(5000, 1e6), std::vector<double>(100, 10'000));
  EXPECT_LT(sent_of_100(1000, 4000).at(0), 4000);
  EXPECT_EQ(sent_of_100(40, 1e6), std::vector<double>(50, 400));
  EXPECT_NEAR(std::ssize(sent_of_100(1000, 0)), 14, 3);
}

TEST(Pacer, LazyDatagramsAreMadeOnlyAsTheyFallDue) {
  Pacer pacer;
  int made = 0;
  const auto make = [&](Bytes buffer) {
    ++made;
    buffer.resize(1250);
    return buffer;
  };
  pacer.add(LazyDatagrams{1000, 1250, make}, Time{}, 10ms);
  EXPECT_EQ(made, 0);
  EXPECT_EQ(pacer.take_due(Time{}).size(), 99);
  EXPECT_EQ(made, 99);
  Time last;
  while (const auto due = pacer.next_due()) pacer.take_due(last = *due);
  EXPECT_EQ(made, 1000);
  EXPECT_LE(last, Time{10ms});
}

/// A transport with FEC and retransmission, after one picture of twenty datagrams.
class Transport : public testing::Test {
 protected:
  Transport() {
    transport_.plan_picture(settings_, 0, {});
    std::vector<Bytes> picture;
    for (int sequence = 1; sequence <= 20; ++sequence)
      picture.push_back(datagram_of(header_numbered(sequence, 0, sequence == 20), 1000));
    transport_.send_picture({std::move(picture), 10ms}, {}, {});
  }

  /// Returns how many leave, and expects each to wait for the one before it at 100 Mbit/s.
  int drain() {
    int count = 0;
    for (Time free; const auto due = transport_.next_wakeup(); ++count) {
      EXPECT_GE(*due, free);
      const std::vector<Bytes> leaving = transport_.take_due(*due).datagrams;
      EXPECT_EQ(leaving.size(), 1);
      free = *due + Duration{leaving.at(0).size() * 8 / 100};
    }
    return count;
  }

  void nack_all(Time now) {
    v1::Feedback feedback;
    for (int sequence = 1; sequence <= 20; ++sequence)
      feedback.mutable_resend()->add_sequences(sequence);
    transport_.receive(feedback, now);
  }

  Settings settings_ = make_settings("plain", {"repair.parity=0.5", "repair.retransmit=true"});
  SenderTransport transport_{settings_, {kQcif, {30, 1}, {}}, 7, {}};
};

TEST_F(Transport, PacesAndBooksFecAndRetransmissions) {
  EXPECT_EQ(drain(), 30);
  EXPECT_EQ(transport_.take_record().value().repair_datagrams(), 10);
  nack_all(Time{50ms});
  // Retransmission may add 60% to the video.
  EXPECT_EQ(drain(), 12);
  EXPECT_EQ(transport_.take_record().value().resent_bytes(), 12'000);
}

TEST_F(Transport, RetransmitsNothingThatHasNotLeft) {
  nack_all({});
  EXPECT_EQ(drain(), 30);
}

TEST(CongestionControl, AnyTargetIsKeptWithinTheBudget) {
  struct Fixed : CongestionController {
    explicit Fixed(double kbps) : kbps(kbps) {}
    SendingPlan plan(const Situation&) override { return {kbps}; }
    double kbps;
  };
  const auto kbps_sent_under = [](double kbps) {
    list_congestion_controller("fixed", [kbps] { return std::make_unique<Fixed>(kbps); });
    Settings settings = make_settings("plain", {"link.budget_kbps=200", "link.adapt=true"});
    settings.mutable_link()->set_controller("fixed");
    const SimulatedRun run = simulate_rows(moving_clip(60), settings);
    double bytes = 0;
    for (int picture = 30; picture < 60; ++picture) bytes += run.rows[picture].wire_bytes();
    return bytes * 8 / 3000;
  };
  EXPECT_NEAR(kbps_sent_under(100), 100, 10);
  EXPECT_NEAR(kbps_sent_under(1e300), 200, 10);
  EXPECT_NEAR(kbps_sent_under(std::nan("")), 200, 10);
  EXPECT_LT(kbps_sent_under(-5), 10);
}

}  // namespace
}  // namespace rainfade::test
