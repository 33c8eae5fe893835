#include <gtest/gtest.h>

#include "receiver/receiver.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Pictures = std::vector<std::int64_t>;

Rig rig_for(const std::string& scheme, std::vector<std::string> assignments = {}) {
  Rig rig;
  rig.settings = make_settings(scheme, std::move(assignments));
  return rig;
}

void expect_latency(const Rig::Result& result, double milliseconds) {
  for (std::int64_t picture = 0; picture < std::ssize(result.sent); ++picture) {
    EXPECT_NEAR(to_milliseconds(result.latency(picture)), milliseconds, 1) << picture;
  }
}

TEST(Playout, UnsetLatencyFollowsTheLinksDelay) {
  for (const Duration delay : {0ms, 40ms, 700ms}) {
    Rig rig = rig_for("ecc-ifr");
    rig.delay = delay;
    const Rig::Result result = rig.play(moving_clip(10));
    expect_latency(result, to_milliseconds(delay) + 40);
    EXPECT_EQ(result.damaged_pictures(), Pictures{});
  }
}

TEST(Playout, KeepsItsLatencyThoughTheClocksDifferAndTimestampsWrap) {
  Rig rig = rig_for("ecc-ifr", {"receiver.latency_ms=150"});
  rig.sender_epoch = Time{std::chrono::round<Duration>(wire::Ticks{1LL << 32})} - 450ms;
  rig.receiver_epoch = Time{500h};
  expect_latency(rig.play(moving_clip(10)), 150);
}

TEST(Playout, LostPicturesAreConcealedOnTimeAndNeverSkipped) {
  Rig rig = rig_for("plain", {"receiver.latency_ms=100"});
  rig.lose([](const wire::Header& header) { return header.picture == 3 || header.picture >= 7; });
  const Rig::Result result = rig.play(moving_clip(10));
  ASSERT_EQ(result.played.size(), 10U);
  expect_latency(result, 100);
  EXPECT_EQ(result.played[3].record.concealed_mbs(), 99);
  EXPECT_EQ(result.played[9].picture, result.played[6].picture);
}

TEST(Playout, GivesEveryPictureEvenIfNoDatagramArrives) {
  Rig rig = rig_for("ecc-ifr");
  rig.lose([](const wire::Header&) { return true; });
  EXPECT_EQ(rig.play(moving_clip(12)).played.size(), 12U);
}

TEST(Playout, WithNoBackChannelALostStartAndEndStillLineUp) {
  Rig rig = rig_for("plain", {"codec.intra_period=4"});
  rig.back_channel = false;
  int ends = 0;
  // Only the last announcement of the end arrives, after a picture that never was has been shown.
  rig.lose([&](const wire::Header& header) {
    return header.end_of_stream ? ++ends < 4 : header.picture < 2;
  });
  const Rig::Result result = rig.play(moving_clip(10));
  EXPECT_EQ(result.played.size(), 10U);
  EXPECT_EQ(result.damaged_pictures(), (Pictures{0, 1, 2, 3}));
}

TEST(Playout, ReorderedAndRepeatedDatagramsAreNotLosses) {
  Rig rig = rig_for("ifr", {"receiver.latency_ms=400", "link.mtu=300"});
  RandomStream random(1, "reorder");
  rig.link = [&](const wire::Header&, const Delivery& sent) {
    std::vector<Delivery> copies(random_int(random, 1, 2), sent);
    for (Delivery& copy : copies) copy.delay += random_int(random, 0, 300) * 1ms;
    return copies;
  };
  EXPECT_EQ(rig.play(moving_clip(30)).damaged_pictures(), Pictures{});
}

TEST(Playout, WhatComesLateOfAnIncompletePictureIsStillUsed) {
  Rig rig = rig_for("plain", {"receiver.latency_ms=200", "link.mtu=400"});
  rig.link = [](const wire::Header& header, Delivery sent) {
    if (header.picture == 0 && header.fragment == 1) sent.delay += 100ms;
    return std::vector<Delivery>(header.picture == 0 && header.fragment == 3 ? 0 : 1, sent);
  };
  const int with_late = rig.play(moving_clip(3)).played[0].record.concealed_mbs();
  rig.lose([](const wire::Header& header) { return header.picture == 0 && header.fragment == 3; });
  EXPECT_EQ(with_late, rig.play(moving_clip(3)).played[0].record.concealed_mbs());
  EXPECT_GT(with_late, 0);
}

TEST(Playout, ADatagramPastItsTimeIsCountedAndNotUsed) {
  Rig rig = rig_for("ifr", {"receiver.latency_ms=60"});
  rig.link = [](const wire::Header& header, Delivery sent) {
    if (header.picture == 4 && header.fragment == 0) sent.delay += 30ms;
    return std::vector{sent};
  };
  const Rig::Result result = rig.play(moving_clip(10));
  EXPECT_EQ(result.damaged_pictures(), Pictures{4});
  EXPECT_EQ(result.played[5].record.datagrams_late(), 1);
}

TEST(Playout, AStalledSourceIsAPauseAndNotALoss) {
  Rig rig = rig_for("ecc-ifr", {"receiver.latency_ms=100"});
  rig.stall = [](std::int64_t picture) { return picture == 5 ? 3s : 0s; };
  const Rig::Result result = rig.play(moving_clip(12));
  EXPECT_EQ(result.damaged_pictures(), Pictures{});
  EXPECT_TRUE(result.sent[5].behind());
  expect_latency(result, 100);
}

TEST(Playout, AnOutageOfAnyLengthCostsOnlyItsOwnPictures) {
  for (const bool status_arrives : {true, false}) {
    Rig rig = rig_for("ecc-ifr", {"codec.intra_period=10"});
    rig.back_channel = status_arrives;
    rig.lose(
        [](const wire::Header& header) { return header.picture >= 5 && header.picture < 300; });
    const Rig::Result result = rig.play(moving_clip(310, {32, 32}));
    ASSERT_EQ(result.played.size(), 310U);
    EXPECT_EQ(result.damaged_pictures().back(), 299);
  }
}

TEST(Playout, AReceiverThatStartsALittleLateStillLinesUpWithTheSource) {
  Rig rig = rig_for("ecc-ifr");
  rig.receiver_start = 1250ms;
  const Rig::Result result = rig.play(moving_clip(25));
  ASSERT_EQ(result.played.size(), 25U);
  EXPECT_LE(result.damaged_pictures().back(), 15);
}

TEST(Playout, AReceiverThatJoinsMuchLaterStartsWhereItJoins) {
  Rig rig = rig_for("ecc-ifr");
  rig.receiver_start = 20s;
  const Rig::Result result = rig.play(moving_clip(220, {32, 32}));
  EXPECT_NEAR(result.played.front().record.frame(), 200, 1);
  EXPECT_LE(result.damaged_pictures().back(), 202);
}

TEST(Playout, NoiseAndOtherStreamsChangeNothing) {
  Rig rig = rig_for("ecc-ifr");
  RandomStream random(1, "noise");
  rig.link = [&](const wire::Header& header, const Delivery& sent) {
    wire::Datagram stranger{header, std::nullopt, random_bytes(50, random)};
    stranger.header.stream += 1;
    wire::Datagram from_the_far_future{header, std::nullopt, random_bytes(50, random)};
    from_the_far_future.header.picture += 1'000'000'000;
    return std::vector<Delivery>{sent,
                                 {random_bytes(random_int(random, 0, 1500), random), sent.delay},
                                 {wire::write_datagram(stranger), sent.delay},
                                 {wire::write_datagram(from_the_far_future), sent.delay}};
  };
  const Rig::Result result = rig.play(moving_clip(10));
  EXPECT_EQ(result.played.size(), 10U);
  EXPECT_EQ(result.damaged_pictures(), Pictures{});
}

TEST(Playout, WellFormedDatagramsThatMakeNoSenseStillGiveEveryPicture) {
  Rig rig = rig_for("ifr");
  RandomStream random(1, "nonsense");
  rig.link = [&](wire::Header header, const Delivery& sent) {
    header.end_of_stream = false;
    header.fragment = random_int(random, 0, random.chance(0.5) ? 3 : 65535);
    header.last_fragment = random.chance(0.5);
    header.reference_distance = random_int(random, 0, 255);
    header.quant = random_int(random, 1, 31);
    const Bytes nonsense = wire::write_datagram(
        {header, std::nullopt, random_bytes(random_int(random, 1, 900), random)});
    return std::vector<Delivery>{{nonsense, sent.delay}, sent};
  };
  EXPECT_EQ(rig.play(moving_clip(200, {48, 32})).played.size(), 200U);
}

TEST(PlayoutClock, SaysWhenTheMeasuredDelayIsBeyondTheLatency) {
  for (const Duration latency : {30ms, 50ms}) {
    PlayoutClock clock(latency, 10ms);
    clock.note_arrival(Time{9h}, Time{1085ms});
    clock.note_probe(Time{0ms}, Time{9h}, Time{900ms});
    EXPECT_EQ(clock.delay_beyond_latency(), std::nullopt);  // one slow answer proves nothing
    for (int i = 0; i < 10; ++i) clock.note_probe(Time{1s}, Time{9h}, Time{1080ms});
    EXPECT_EQ(clock.delay_beyond_latency(),
              latency < 40ms ? std::optional<Duration>(40ms) : std::nullopt);
  }
}

}  // namespace
}  // namespace rainfade::test
