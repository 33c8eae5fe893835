// The measures of what a viewer sees and of what crossed the link, on cases worked out by hand.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "lab/score/scorer.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// Pictures are played `period` apart: an x for each that is fresh, and a dot for each other.
v1::Summary freezes_of(const std::string& pictures, Duration period) {
  Freezes freezes(period);
  for (int i = 0; i < std::ssize(pictures); ++i) freezes.add(Time{i * period}, pictures[i] == 'x');
  v1::Summary summary;
  freezes.write(summary);
  return summary;
}

std::string gap_of(int pictures) {
  return std::string(40, 'x') + std::string(pictures - 1, '.') + "x";
}

TEST(Freezes, AtAHighRateTheGapMustBe150MsOverTheMean) {
  EXPECT_EQ(freezes_of(gap_of(4), 40ms).freezes(), 0);
  const v1::Summary summary = freezes_of(gap_of(5), 40ms);
  EXPECT_EQ(summary.freezes(), 1);
  EXPECT_EQ(summary.freeze_ms_max(), 200);
  EXPECT_NEAR(summary.freeze_percent(), 100.0 * 5 / 45, 1e-5);
}

TEST(Freezes, AtALowRateItMustBeThreeTimesTheMean) {
  EXPECT_EQ(freezes_of(gap_of(2), 200ms).freezes(), 0);
  EXPECT_EQ(freezes_of(gap_of(3), 200ms).freezes(), 1);
}

TEST(Freezes, TheMeanIsOfTheLastThirtyGaps) {
  // After a gap of 3 s the mean is 139 ms, until thirty more have pushed it out.
  const auto then_short_gap = [](int fresh) {
    return gap_of(75) + std::string(fresh, 'x') + "......x";
  };
  EXPECT_EQ(freezes_of(then_short_gap(29), 40ms).freezes(), 1);
  EXPECT_EQ(freezes_of(then_short_gap(30), 40ms).freezes(), 2);
}

TEST(Freezes, AStreamThatNeverStartsOrThatDiesIsFrozen) {
  EXPECT_EQ(freezes_of(std::string(50, '.'), 40ms).freeze_percent(), 100);
  EXPECT_EQ(freezes_of("xxxxx" + std::string(45, '.'), 40ms).freeze_ms_max(), 46 * 40);
}

/// Six seconds at 10 pictures a second, with a latency of 200 ms.
SimulatedRun six_seconds(const std::string& scheme, std::vector<std::string> settings) {
  settings.insert(settings.end(), {"channel.delay_ms=20", "receiver.latency_ms=200"});
  return simulate_rows((scheme == "raw-rs" ? moving_rgb_clip : moving_clip)(60, {64, 48}),
                       make_settings(scheme, std::move(settings)));
}

class EveryCodec : public testing::TestWithParam<const char*> {};

TEST_P(EveryCodec, ACleanLinkIsAlwaysFresh) {
  const v1::Summary summary = six_seconds(GetParam(), {}).summary;
  EXPECT_EQ(summary.stale_percent(), 0);
  EXPECT_EQ(summary.freezes(), 0);
  EXPECT_EQ(summary.glitches(), 0);
  EXPECT_NEAR(summary.age_ms_p95(), 200, 1);
  EXPECT_FALSE(summary.has_link_use_percent() || summary.has_queue_ms_p50() ||
               summary.has_fairness());
}

TEST_P(EveryCodec, AnOutageIsOneFreezeAndAgesThePicture) {
  // It takes pictures 20 to 39.
  const v1::Summary summary =
      six_seconds(GetParam(), {"channel.schedule=[{at_ms=1990,down=true},{at_ms=3990,down=false}]"})
          .summary;
  EXPECT_EQ(summary.freezes(), 1);
  EXPECT_NEAR(summary.freeze_ms_max(), 2100, 101);
  EXPECT_NEAR(summary.stale_percent(), 100.0 * 20 / 60, 1.7);
  EXPECT_NEAR(summary.age_ms_p50(), 200, 1);
  EXPECT_NEAR(summary.age_ms_p95(), 1905, 101);
  EXPECT_EQ(summary.glitches(), 1);
  EXPECT_GE(summary.glitch_ms_max(), 2000);
}

INSTANTIATE_TEST_SUITE_P(Measures, EveryCodec,
                         testing::Values("ifr", "erec", "h264", "auto", "raw-rs", "raw-hard"));

TEST(Measures, ABlankStartIsFrozenForItsWholeTimeWhateverTheLatency) {
  for (const char* latency : {"receiver.latency_ms=unset", "receiver.latency_ms=200"}) {
    for (const char* scheme : {"ifr", "h264"}) {
      const v1::Summary dead = six_seconds(scheme, {latency, "channel.loss=1"}).summary;
      EXPECT_NEAR(dead.freeze_ms_max(), 6000, 1) << scheme << latency;
      EXPECT_NEAR(dead.freeze_percent(), 100, 0.01) << scheme << latency;
      const v1::Summary late =
          six_seconds(scheme, {latency, "channel.schedule=[{at_ms=0,loss=1},{at_ms=1950,loss=0}]"})
              .summary;
      EXPECT_NEAR(late.freeze_ms_max(), 60 * late.stale_percent(), 100) << scheme << latency;
      EXPECT_GE(late.freeze_ms_max(), 1950) << scheme << latency;
    }
  }
}

TEST(Measures, H264ShowsEveryPictureThatArrivesWhicheverWasLost) {
  // frame_num wraps at picture 16, and picture 20 is an IDR picture.
  for (const int lost : {15, 16, 20}) {
    const Scratch scratch;
    std::string pattern(100, '0');
    // At this size and quantiser a picture is one datagram, and an IDR picture has one more before
    // it.
    pattern.replace(lost + 1, lost == 20 ? 2 : 1, lost == 20 ? "11" : "1");
    const SimulatedRun run =
        six_seconds("h264", {"codec.quant=30", "codec.intra_period=20", "codec.slices=false",
                             "channel.loss_pattern=" + scratch.write("losses", pattern)});
    for (const v1::FrameRow& row : run.rows)
      EXPECT_EQ(row.fresh() == 0, row.frame() == lost) << lost << ", " << row.frame();
  }
}

TEST(Measures, AStillSceneIsNotAFreeze) {
  Clip still = moving_clip(60, {64, 48});
  std::fill(still.pictures.begin() + 10, still.pictures.end(), still.pictures[9]);
  for (const char* scheme : {"plain", "h264", "auto"})
    EXPECT_EQ(simulate_clip(still, make_settings(scheme)).stale_percent(), 0) << scheme;
}

TEST(Measures, UseOfTheLinkIsWhatWasDeliveredOverWhatWasOffered) {
  const SimulatedRun run =
      six_seconds("plain", {"channel.rate_kbps=100", "channel.overhead_bytes=28"});
  // Two of the three end markers leave after the last picture's time.
  const auto charged =
      static_cast<double>(run.summary.wire_bytes() + 28 * run.summary.datagrams_sent());
  EXPECT_NEAR(run.summary.link_use_percent(), 100 * charged / (6 * 12'500), 0.5);
  EXPECT_EQ(run.network.size(), 60);
  for (const v1::NetworkRow& row : run.network) EXPECT_EQ(row.capacity_kbps(), 100);

  const v1::Summary full =
      six_seconds("raw-hard", {"channel.rate_kbps=100", "channel.queue_ms=500"}).summary;
  EXPECT_NEAR(full.link_use_percent(), 100, 2);
  EXPECT_NEAR(full.queue_ms_p50(), 470, 30);
  EXPECT_LE(full.queue_ms_p95(), 500);
}

TEST(Measures, QueueingDelayBehindRandomTrafficIsThatOfTheory) {
  // Sixty thin flows are nearly Poisson. At half load, M/D/1 has a mean wait of half a datagram's
  // 6 ms, and 95% of waits are under 2.05 times that time (Erlang's formula).
  const v1::Summary summary = simulate_clip(
      moving_clip(1500, {16, 16}),
      make_settings("plain", {"channel.rate_kbps=2000",
                              "channel.cross=[{kind='constant', kbps=16.6, count=60}]"}));
  EXPECT_NEAR(summary.queue_ms_p95(), 2.05 * 6, 2);
  EXPECT_NEAR(summary.cross_kbps(), 996, 5);
}

TEST(Measures, FairnessIsJainsIndexOverTheLongFlows) {
  const SimulatedRun run = six_seconds(
      "plain", {"channel.rate_kbps=10000",
                "channel.cross=[{kind='constant', kbps=400}, {kind='web', idle_ms=500}]"});
  ASSERT_EQ(run.flows.size(), 3);
  const double ours = run.flows[0].delivered_kbps();
  const double theirs = run.flows[1].delivered_kbps();
  EXPECT_NEAR(theirs, 400, 4);
  EXPECT_GT(run.flows[2].delivered_kbps(), 100);
  EXPECT_NEAR(run.summary.fairness(),
              (ours + theirs) * (ours + theirs) / 2 / (ours * ours + theirs * theirs), 1e-5);
}

TEST(Measures, AVideoFlowRunsTheSchemeWithItsOwnFeedback) {
  const Clip clip = moving_clip(200);
  const auto run_of = [&](const char* scheme) {
    return simulate_rows(
        clip, make_settings(scheme,
                            {"link.budget_kbps=150", "channel.rate_kbps=160", "channel.delay_ms=20",
                             "channel.cross=[{kind='video', at_ms=4000, pause_ms=[8000,10000]}]"}));
  };
  const SimulatedRun fixed = run_of("h264");
  const SimulatedRun steered = run_of("auto");
  EXPECT_EQ(fixed.flows.at(1).seconds(), 14);
  EXPECT_NEAR(fixed.flows[1].sent_kbps(), fixed.flows[0].sent_kbps(), 20);
  EXPECT_LT(steered.flows.at(1).sent_kbps(), 0.8 * fixed.flows[1].sent_kbps());
  for (const v1::NetworkRow& row : steered.network) {
    if (row.time_ms() < 4000 || (row.time_ms() >= 8500 && row.time_ms() < 10'000)) {
      EXPECT_EQ(row.cross_kbps(), 0) << row.time_ms();
    }
  }
}

}  // namespace
}  // namespace rainfade::test
