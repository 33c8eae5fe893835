// The settings of several paths, and the label that tells their datagrams apart.
#include "common/settings/paths.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "common/settings/load.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/toml.hpp"
#include "common/wire/path_label.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(PathSettings, OnePathLeavesNoTraceOfTheOthers) {
  const Settings settings = make_settings("auto", {"channel.loss=1%"});
  EXPECT_EQ(path_count(settings), 1);
  EXPECT_THAT(to_toml(settings), testing::Not(HasSubstr("path")));
  SettingsRequest request;
  request.assignments = {"link.paths=split"};
  EXPECT_THAT(load_settings(request).warnings, testing::ElementsAre(HasSubstr("only one path")));
}

TEST(PathSettings, APathsScheduleIsItsOwnAndSurvivesBeingStored) {
  Settings stored;
  const Settings given =
      make_settings("auto", {"channel.schedule=[{at_ms=200, loss='5%', path2.delay_ms=70}]",
                             "path2.schedule=[{at_ms=100, loss='9%', channel.delay_ms=3}]",
                             "path3.cross=[{kind='web'}]", "path3.rate_kbps=900"});
  assign(stored, parse_toml(to_toml(given), "stored").assignments);
  for (const Settings& settings : {given, stored}) {
    ASSERT_EQ(path_count(settings), 3);
    const v1::ChannelSettings first = timeline(of_path(settings, 0)).back().channel();
    const v1::ChannelSettings second = timeline(of_path(settings, 1)).back().channel();
    EXPECT_EQ(std::pair(first.loss(), first.delay_ms()), std::pair(0.05, 3.0));
    EXPECT_EQ(std::pair(second.loss(), second.delay_ms()), std::pair(0.09, 70.0));
    EXPECT_EQ(timeline(of_path(settings, 2)).size(), 1);
    EXPECT_THAT(of_path(settings, 2).channel().cross(), HasSubstr("web"));
  }
  EXPECT_EQ(timeline(with_paths(given, 1)).back().channel().delay_ms(), 3);
}

TEST(PathSettings, NamedLinksAreJoinedWithAPlus) {
  SettingsRequest request;
  request.link = "clean+hard-links/capacity-steps+geo";
  const Settings joined = load_settings(request).settings;
  for (const auto& [path, name] : {std::pair(1, "hard-links/capacity-steps"), {2, "geo"}}) {
    request.link = name;
    const std::vector<Settings> alone = timeline(load_settings(request).settings);
    const std::vector<Settings> among = timeline(of_path(joined, path));
    ASSERT_EQ(among.size(), alone.size());
    EXPECT_EQ(among.back().channel().DebugString(), alone.back().channel().DebugString());
  }
  EXPECT_FALSE(joined.receiver().has_latency_ms());
}

TEST(PathSettings, WhatCannotWorkIsRefusedByName) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{"path3.delay_ms=5"}, "path2 is not"},
      {{"channel.schedule=[{at_ms=1, path2.loss=0.1}]"}, "starts with path2.down=true"},
      {{"path1.delay_ms=5"}, "the paths are channel, path2"},
      {{"path2.burst=2", "path2.burst_ms=9"}, "path2.burst counts datagrams"},
      {{"path2.delay_ms=5", "link.mtu=200"}, "raise link.mtu"},
      {{"channel.delay_ms=90", "path2.delay_ms=80", "receiver.latency_ms=50"},
       "takes path2.delay_ms=80"},
      {{"path2.schedule=[{loss=0.1}]"}, "path2.schedule: each step"},
      {{"path2.schedule=[{at_ms=1, loss=7}]"}, "path2.schedule: path2.loss"},
      {{"path2.delay_ms=5", "feedback.rtcp=true"}, "takes one path"},
      {{"channel.delay_ms=90", "path2.delay_ms=8", "receiver.latency_ms=50", "link.paths=first"},
       "too short"}};
  for (const auto& one : cases)
    EXPECT_THAT([&] { make_settings("auto", one.first); },
                ThrowsMessage<InputError>(HasSubstr(one.second)));
  EXPECT_NO_THROW(
      make_settings("auto", {"channel.delay_ms=90", "path2.delay_ms=8", "receiver.latency_ms=50"}));
}

TEST(PathSettings, AFurtherPathsScheduleDrawsTheWarningsThatTheFirstDoes) {
  SettingsRequest request;
  request.assignments = {"path2.rate_kbps=500", "path2.schedule=[{at_ms=9, rate_kbps=0}]"};
  EXPECT_THAT(load_settings(request).warnings, testing::ElementsAre(HasSubstr("lifts the limit")));
}

TEST(PathLabel, IsReadBackThroughBitErrorsAndIsNeverFoundWhereThereIsNone) {
  RandomStream random(1, "labels");
  int corrected = 0;
  for (int trial = 0; trial < 500; ++trial) {
    const wire::PathLabel label{random_int(random, 0, 3), static_cast<std::uint16_t>(random.next()),
                                random.chance(0.5)};
    Bytes datagram = random_bytes(random_int(random, 17, 90), random);
    EXPECT_EQ(wire::read_path_label(datagram, {}), std::nullopt);
    wire::add_path_label(label, datagram);
    EXPECT_EQ(wire::read_clean_path_label(datagram), label);
    const auto read = wire::read_path_label(with_bit_errors(datagram, 0.02, random), {});
    EXPECT_EQ(read.value_or(label), label);
    corrected += read ? 1 : 0;
  }
  EXPECT_GE(corrected, 495);
}

}  // namespace
}  // namespace rainfade::test
