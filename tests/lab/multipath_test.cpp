// Several paths through the real channels, in virtual time.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "channel/channel_paths.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using Keys = std::vector<std::string>;

/// Each of `keys` for the first path and the second.
Keys on_both(const Keys& keys) {
  Keys both;
  for (const std::string& key : keys) both.insert(both.end(), {"channel." + key, "path2." + key});
  return both;
}

SimulatedRun over_paths(int pictures, const Keys& more, const std::string& scheme = "auto") {
  return simulate_rows(
      long_clip(pictures),
      make_settings(scheme, Keys{"link.budget_kbps=900", "receiver.latency_ms=200"} + more));
}

double video_kbps(const v1::Summary& summary) {
  return static_cast<double>(summary.video_bytes()) * 8 * 30 / 1000 /
         static_cast<double>(summary.frames());
}

/// The mean over the timeline's rows of `path` between two times.
double sent_between(const SimulatedRun& run, int path, int from_ms, int until_ms) {
  double sum = 0;
  for (const v1::PathRow& row : run.path_timeline) {
    if (row.path() == path && row.time_ms() >= from_ms && row.time_ms() < until_ms)
      sum += row.sent_kbps() * static_cast<double>(row.length_ms());
  }
  return sum / (until_ms - from_ms);
}

const Keys kTwoSteady = on_both({"rate_kbps=400", "delay_ms=30"});

TEST(Multipath, TwoSteadyPathsAddUpAndTheirReorderingIsNotTakenForLoss) {
  for (const char* policy : {"link.paths=auto", "link.paths=split"}) {
    const v1::Summary summary =
        over_paths(300, kTwoSteady + Keys{"channel.delay_ms=20", "path2.delay_ms=80", policy})
            .summary;
    EXPECT_GT(video_kbps(summary), 0.8 * 800) << policy;
    EXPECT_EQ(summary.frames_damaged(), 0) << policy;
    EXPECT_EQ(summary.datagrams_resent(), 0) << policy;
    EXPECT_EQ(summary.damage_reports(), 0) << policy;
  }
}

TEST(Multipath, NoRowOfTheTimelineDeliversFarMoreThanItsPathCanCarry) {
  const SimulatedRun run =
      over_paths(90, on_both({"rate_kbps=400", "delay_ms=150"}) + Keys{"receiver.latency_ms=500"});
  ASSERT_FALSE(run.path_timeline.empty());
  // A row of 100 ms may count one whole datagram more than its share.
  for (const v1::PathRow& row : run.path_timeline)
    EXPECT_LT(row.delivered_kbps(), 400 * 1.5) << row.time_ms();
}

TEST(Multipath, ACodecWithNoRetransmissionReportsNoDamageForASlowerPath) {
  const SimulatedRun run = over_paths(
      150, kTwoSteady + Keys{"channel.delay_ms=20", "path2.delay_ms=80", "link.adapt=true"}, "ifr");
  EXPECT_GT(run.paths.at(1).share_percent(), 30);
  EXPECT_EQ(run.summary.damage_reports(), 0);
}

TEST(Multipath, ANearerPathThatLosesIsSparedWhileACleanOneHasRoom) {
  const Keys clean = {"channel.rate_kbps=2000", "channel.delay_ms=40", "path2.delay_ms=10"};
  for (const Keys& fault : {Keys{"path2.loss=5%"}, Keys{"path2.ber=1e-5"},
                            Keys{"path2.rate_kbps=300", "path2.queue_ms=30"}}) {
    const SimulatedRun run = over_paths(240, clean + fault, "h264");
    EXPECT_LT(sent_between(run, 2, 4000, 7500), 0.05 * 900) << fault.front();
  }
  const SimulatedRun cut =
      over_paths(240, clean + Keys{"path2.loss=5%", "channel.schedule=[{at_ms=4000, down=true}]"});
  EXPECT_EQ(cut.summary.freezes(), 0);
  EXPECT_GT(sent_between(cut, 2, 5000, 7500), 0.8 * 900);
}

/// The first is too tight beside the second, which is riskier than the third, which is riskier than
/// the first.
TEST(Multipath, PathsThatOutrankEachOtherInARingStillCarryTheStream) {
  const SimulatedRun run =
      over_paths(240, {"channel.delay_ms=160", "path2.delay_ms=70", "path2.loss=12%",
                       "path3.delay_ms=140", "path3.loss=1.5%"});
  EXPECT_EQ(run.summary.freezes(), 0);
  EXPECT_GT(video_kbps(run.summary), 0.5 * 900);
}

TEST(Multipath, LostReportsChangeNoPathsCounts) {
  for (const char* feedback : {"back_channel.loss=50%",
                               "channel.schedule=[{at_ms=1000, back_channel.cut=true}, "
                               "{at_ms=11000, back_channel.cut=false}]"}) {
    const SimulatedRun run = over_paths(360, kTwoSteady + Keys{feedback});
    ASSERT_EQ(run.summary.datagrams_lost(), 0) << feedback;
    EXPECT_EQ(run.summary.datagrams_resent(), 0) << feedback;
    for (const v1::PathRow& path : run.paths) {
      EXPECT_EQ(path.loss_percent(), 0) << feedback;
      EXPECT_NEAR(path.delivered_kbps(), path.sent_kbps(), 0.01 * path.sent_kbps()) << feedback;
    }
    for (const v1::PathRow& row : run.path_timeline) EXPECT_LT(row.delivered_kbps(), 5 * 400);
  }
  const SimulatedRun run =
      over_paths(360, kTwoSteady + Keys{"back_channel.loss=50%", "path2.loss=8%"});
  EXPECT_EQ(run.paths.at(0).loss_percent(), 0);
  EXPECT_NEAR(run.paths.at(1).loss_percent(), 8, 3);
}

TEST(Multipath, APathThatIsTooSlowDoesNotHandicapDuplicate) {
  const Keys alone = {"channel.rate_kbps=250", "channel.delay_ms=30", "link.budget_kbps=1500"};
  const Keys slow = {"path2.delay_ms=600", "link.paths=duplicate"};
  EXPECT_GT(video_kbps(over_paths(300, alone + slow).summary),
            0.92 * video_kbps(over_paths(300, alone).summary));
}

TEST(Multipath, AUselessPathIsOnlyProbedAndDoesNoHarm) {
  const Keys alone = {"channel.rate_kbps=800", "channel.delay_ms=30"};
  const double psnr = over_paths(300, alone).summary.psnr_y();
  for (const char* useless : {"path2.delay_ms=600", "path2.loss=50%", "path2.down=true"}) {
    const SimulatedRun run = over_paths(300, alone + Keys{"path2.rate_kbps=800", useless});
    EXPECT_GT(run.summary.psnr_y(), psnr - 0.3) << useless;
    EXPECT_LT(sent_between(run, 2, 2000, 10'000), 20) << useless;
  }
}

TEST(Multipath, CuttingEitherPathForGoodFreezesNothingAndLosesNoControl) {
  for (const char* section : {"channel", "path2"}) {
    for (const int at_ms : {3000, 3011, 3022}) {
      const SimulatedRun run = over_paths(
          180,
          kTwoSteady + Keys{fmt::format("{}.schedule=[{{at_ms={}, down=true}}]", section, at_ms)});
      EXPECT_EQ(run.summary.freezes(), 0) << section << at_ms;
      EXPECT_EQ(run.summary.frames_without_feedback(), 0);
      // This picture is played half a second after the cut.
      for (const v1::FrameRow& row : std::span(run.rows).subspan(99))
        ASSERT_EQ(row.damaged(), 0) << row.frame();
    }
  }
}

/// The slow path cannot rescue in time, so slices must let its part of each picture be shown.
TEST(Multipath, CuttingOneOfTwoUnlikePathsFreezesNothing) {
  for (const char* section : {"channel", "path2"}) {
    const Keys cut = {"channel.delay_ms=20", "path2.delay_ms=80",
                      fmt::format("{}.schedule=[{{at_ms=7000, down=true}}]", section)};
    EXPECT_EQ(over_paths(240, kTwoSteady + cut).summary.freezes(), 0) << section;
  }
}

TEST(Multipath, APathJoinsFailsAndReturns) {
  const SimulatedRun run =
      over_paths(360, kTwoSteady + Keys{"path2.down=true",
                                        "path2.schedule=[{at_ms=2000, down=false}, {at_ms=5000, "
                                        "down=true}, {at_ms=9000, down=false}]"});
  EXPECT_GT(sent_between(run, 2, 3000, 5000), 300);
  EXPECT_LT(sent_between(run, 2, 6000, 9000), 20);
  EXPECT_GT(sent_between(run, 2, 10'000, 12'000), 300);
  EXPECT_EQ(run.summary.freezes(), 0);
}

TEST(Multipath, WhereThePathsStallInTurnAutoIsAsSteadyAsDuplicateAndSharper) {
  const Scratch scratch;
  const std::string stalls =
      scratch.write("stalls.csv", "time_ms,rate_kbps\n0,800\n2000,0\n2500,800\n3000,800\n");
  const Keys link = on_both({"delay_ms=30", "recording=" + stalls}) + Keys{"path2.start_ms=1500"};
  const v1::Summary first = over_paths(360, link + Keys{"link.paths=first"}).summary;
  const v1::Summary duplicate = over_paths(360, link + Keys{"link.paths=duplicate"}).summary;
  const v1::Summary chosen = over_paths(360, link).summary;
  EXPECT_GT(first.freeze_percent(), 8);
  EXPECT_EQ(duplicate.freezes(), 0);
  EXPECT_EQ(chosen.freezes(), 0);
  EXPECT_GT(chosen.psnr_y(), duplicate.psnr_y() + 1);
  // Neither path alone can reach every picture, and together they can.
  EXPECT_EQ(chosen.unreachable_percent(), 0);
  EXPECT_GT(over_paths(360, {"channel.delay_ms=30", "channel.recording=" + stalls})
                .summary.unreachable_percent(),
            5);
}

TEST(Multipath, FirstIsTheFirstPathAlone) {
  const Keys alone = {"channel.rate_kbps=500", "channel.delay_ms=30", "channel.loss=3%"};
  const v1::Summary one = over_paths(90, alone).summary;
  const v1::Summary first =
      over_paths(90, alone + Keys{"path2.delay_ms=40", "link.paths=first"}).summary;
  EXPECT_EQ(first.wire_bytes(), one.wire_bytes());
  EXPECT_EQ(first.psnr_y(), one.psnr_y());
}

TEST(Multipath, SplitFollowsTheCapacities) {
  const SimulatedRun run = over_paths(
      300, kTwoSteady + Keys{"channel.rate_kbps=600", "path2.rate_kbps=200", "link.paths=split"});
  EXPECT_NEAR(run.paths.at(0).share_percent(), 75, 3);
}

TEST(Multipath, WithNoFeedbackEverythingIsDuplicatedWithinTheBudget) {
  const SimulatedRun run = over_paths(
      150, on_both({"delay_ms=30"}) + Keys{"back_channel.cut=true", "channel.down=true"});
  EXPECT_EQ(run.summary.frames_damaged(), 0);
  EXPECT_LE(run.summary.wire_bytes(), 900 * 125 * 5);
  EXPECT_GT(run.summary.wire_bytes(), 800 * 125 * 5);
}

TEST(Multipath, EachPathsFiguresAreThoseOfItsLink) {
  const SimulatedRun run = over_paths(
      600, {"link.paths=duplicate", "channel.delay_ms=25", "channel.loss=10%", "path2.delay_ms=70",
            "path2.loss=2%", "path3.delay_ms=40", "path3.rate_kbps=20000"});
  ASSERT_EQ(run.paths.size(), 3);
  double bytes = 0;
  double lost = 0;
  for (const auto& [path, delay_ms, loss] : {std::tuple(0, 25, 10), {1, 70, 2}, {2, 40, 0}}) {
    const v1::PathRow& row = run.paths[path];
    EXPECT_NEAR(row.delay_ms(), delay_ms, 1);
    EXPECT_NEAR(row.loss_percent(), loss, 0.25 * loss);
    EXPECT_NEAR(row.delivered_kbps(), row.sent_kbps() * (100 - loss) / 100, 0.03 * row.sent_kbps());
    EXPECT_EQ(row.has_capacity_kbps(), path == 2);
    bytes += row.sent_kbps() * 125 * 20;
    lost += row.loss_percent() / 100 * row.share_percent() / 100;
  }
  EXPECT_NEAR(run.paths[2].capacity_kbps(), 20'000, 1);
  EXPECT_NEAR(bytes, run.summary.wire_bytes(), 1);
  EXPECT_NEAR(lost * run.summary.datagrams_sent(), run.summary.datagrams_lost(),
              0.05 * run.summary.datagrams_lost());
}

TEST(Multipath, EveryCodecSurvivesTheLossOfAPath) {
  for (const std::string scheme :
       {"plain", "ecc-ifr", "erec", "h264", "h265", "raw-rs", "raw-hard", "wyner-ziv"}) {
    const Clip clip =
        scheme == "raw-rs" ? moving_rgb_clip(16, {64, 48}) : moving_clip(16, {64, 48});
    for (const char* policy : {"link.paths=auto", "link.paths=duplicate"}) {
      const Keys keys =
          on_both({"delay_ms=20"}) +
          Keys{"receiver.latency_ms=2000", "channel.schedule=[{at_ms=650, down=true}]", policy};
      const SimulatedRun run = simulate_rows(clip, make_settings(scheme, keys));
      EXPECT_EQ(run.summary.frames_damaged(), 0) << scheme << ", " << policy;
      EXPECT_GT(run.summary.datagrams_lost(), 0) << scheme << ", " << policy;
    }
  }
}

TEST(Multipath, CompetingFlowsStayOnTheirOwnPath) {
  const SimulatedRun run =
      over_paths(240, on_both({"rate_kbps=1000", "delay_ms=20"}) +
                          Keys{"channel.cross=[{kind='constant', kbps=100}]",
                               "path2.cross=[{kind='constant', kbps=200}, {kind='video'}]"});
  ASSERT_EQ(run.flows.size(), 4);
  EXPECT_NEAR(run.flows[1].sent_kbps(), 100, 3);
  EXPECT_NEAR(run.flows[2].sent_kbps(), 200, 3);
  EXPECT_GT(run.flows[3].delivered_kbps(), 100);
  EXPECT_NEAR(run.network.back().capacity_kbps(), 2000, 1);
}

TEST(ChannelPaths, PathsWithTheSameSettingsLoseDifferentDatagramsAndTheFirstIsUnchanged) {
  const auto arrivals = [](const Keys& keys, std::uint8_t path) {
    const Settings settings = make_settings("plain", keys);
    ChannelPaths paths(settings, Recordings::load(settings));
    std::vector<bool> came;
    for (Time now; now < Time{1s}; now += 1ms) {
      paths.receive(Bytes(10), now, {.path = path});
      came.push_back(!paths.poll(now).datagrams.empty());
    }
    return came;
  };
  const Keys fading = {"loss=20%", "burst_ms=20"};
  EXPECT_EQ(arrivals(on_both(fading), 0), arrivals({"channel.loss=20%", "channel.burst_ms=20"}, 0));
  EXPECT_NE(arrivals(on_both(fading), 0), arrivals(on_both(fading), 1));
}

}  // namespace
}  // namespace rainfade::test
