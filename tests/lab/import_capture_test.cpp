// What `rainfade import` makes of captures that are flawed as real ones are. e2e/ has the files.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <span>

#include "common/base/error.hpp"
#include "lab/import/journey_link.hpp"

namespace rainfade::test {
namespace {

using namespace imported;
using testing::Contains;
using testing::Each;
using testing::Field;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

/// A packet every 10 ms for `seconds`, as seen `late_ms` after it was sent.
Sighting stream(const std::string& file_name, int seconds, int late_ms) {
  Sighting sighting{file_name, 1, 5004, 28, {}};
  for (int i = 0; i < 100 * seconds; ++i) {
    sighting.packets.push_back({std::int64_t{1000} * (10 * i + late_ms),
                                static_cast<std::uint32_t>(900 * i), static_cast<std::uint16_t>(i),
                                1000});
  }
  return sighting;
}

Sighting without(Sighting sighting, int first, int count) {
  sighting.packets.erase(sighting.packets.begin() + first,
                         sighting.packets.begin() + first + count);
  return sighting;
}

Finding link_between(const std::vector<Sighting>& sightings, Hints hints = {}) {
  return link_of_journey(trace_journey(sightings, hints), hints);
}

TEST(ImportedCapture, ASendersThatMissedPacketsIsNotTakenForTheReceivers) {
  const std::vector captures = {stream("b", 5, 42), without(stream("a", 5, 0), 100, 30)};
  EXPECT_THAT([&] { link_between(captures); },
              ThrowsMessage<InputError>(HasSubstr("--sent a if it missed some")));

  Hints hints;
  hints.sent = "a";
  Finding link = link_between(captures, hints);
  EXPECT_EQ(link.source, "a to b");
  EXPECT_THAT(link.series[Recorded::kDelay], Each(Field(&Sample::value, 42)));
  EXPECT_THAT(link.series[Recorded::kLoss], Each(Field(&Sample::value, 0)));
  EXPECT_THAT(link.notes, Contains(HasSubstr("lacks 30 packets")));
}

TEST(ImportedCapture, LossTellsTheReceiverWhoseClockIsFarBehind) {
  EXPECT_EQ(link_between({without(stream("b", 5, 0), 100, 30), stream("a", 5, 60'000)}).source,
            "a to b");
}

TEST(ImportedCapture, WhatWasSentAfterTheLastArrivalIsSaidToBeLeftOut) {
  const Finding link = link_between({stream("a", 30, 0), stream("b", 20, 42)});
  EXPECT_NEAR(link.length_ms, 20'000, 1);
  EXPECT_THAT(link.notes, Contains(HasSubstr("the last 10.0 s that were sent are left out")));
  EXPECT_THAT(link_between({stream("a", 20, 0), stream("b", 20, 42)}).notes,
              Not(Contains(HasSubstr("left out"))));
}

TEST(ImportedCapture, AJumpInNumbersIsAnOutageOnlyIfItTookTheTime) {
  Sighting restarted = stream("b", 10, 0);
  for (RtpPacket& packet : std::span(restarted.packets).subspan(500)) packet.sequence += 20'000;
  EXPECT_THAT([&] { link_between({restarted}); },
              ThrowsMessage<InputError>(HasSubstr("5.0 s into the stream")));
  EXPECT_THAT(link_between({without(stream("b", 50, 0), 500, 4000)}).format,
              HasSubstr("80% were lost"));
}

TEST(ImportedCapture, ADriftBetweenTheClocksIsPointedOut) {
  Sighting arrived = stream("b", 200, 42);
  EXPECT_THAT(link_between({stream("a", 200, 0), arrived}).notes,
              Not(Contains(HasSubstr("drift"))));
  for (RtpPacket& packet : arrived.packets) packet.date_us += packet.date_us / 20'000;
  EXPECT_THAT(link_between({stream("a", 200, 0), arrived}).notes,
              Contains(HasSubstr(
                  "rises steadily by 10 ms, which is replayed; if that is a drift of 50 ppm")));
}

}  // namespace
}  // namespace rainfade::test
