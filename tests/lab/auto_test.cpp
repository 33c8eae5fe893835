// The scheme auto through the real channel, in virtual time.
#include <gtest/gtest.h>

#include "common/base/error.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using Words = std::vector<std::string>;

SimulatedRun run_auto(const Clip& clip, Words more) {
  more.insert(more.begin(),
              {"link.budget_kbps=600", "channel.delay_ms=50", "receiver.latency_ms=120"});
  return simulate_rows(clip, make_settings("auto", more));
}

SimulatedRun run_auto(int pictures, Words more) {
  return run_auto(long_clip(pictures), std::move(more));
}

/// The mean of a column, over the pictures from `first` up to `end`.
template <typename Column>
double mean_of(const SimulatedRun& run, int first, int end, Column column) {
  double sum = 0;
  for (int picture = first; picture < end; ++picture)
    sum += std::invoke(column, run.rows.at(picture));
  return sum / (end - first);
}

double kbps_of(const SimulatedRun& run, int first, int end) {
  return mean_of(run, first, end, &v1::FrameRow::wire_bytes) * 8 * 30 / 1000;
}

double damage_of(const SimulatedRun& run, int first, int end) {
  return mean_of(run, first, end, &v1::FrameRow::damaged);
}

int keyframes_in(const SimulatedRun& run, int first, int end) {
  return static_cast<int>(
      std::count_if(run.rows.begin() + first, run.rows.begin() + end,
                    [](const v1::FrameRow& row) { return row.reference_distance() == 0; }));
}

TEST(Auto, KeepsToItsBudgetAndBuysOnlyTheRepairThatTheLinkNeeds) {
  const v1::Summary clean = run_auto(300, {}).summary;
  const v1::Summary hurried = run_auto(300, {"channel.loss=5%", "channel.burst=2"}).summary;
  const v1::Summary patient =
      run_auto(300, {"channel.loss=5%", "channel.burst=2", "receiver.latency_ms=600"}).summary;
  for (const v1::Summary& summary : {clean, hurried, patient}) {
    EXPECT_LE(summary.wire_bytes(), 750'000);
    EXPECT_GT(summary.wire_bytes(), 700'000);
  }
  EXPECT_LT(clean.parity_bytes(), hurried.parity_bytes() / 4);
  EXPECT_LT(hurried.frames_damaged(), 45);
  EXPECT_LT(patient.parity_bytes(), hurried.parity_bytes() / 2);
  EXPECT_LT(patient.frames_damaged(), 5);
}

TEST(Auto, FillsASteadyBottleneckWithAShortQueueHoweverLongItsBufferOrItsRtt) {
  for (const Words& link : {Words{"channel.queue_ms=300"},
                            {"channel.queue_ms=15"},
                            {"channel.queue=codel"},
                            {"receiver.patience_ms=10"},
                            {"channel.delay_ms=280", "receiver.latency_ms=430"}}) {
    Words settings = {"link.budget_kbps=2000", "channel.rate_kbps=700", "receiver.latency_ms=200"};
    settings.insert(settings.end(), link.begin(), link.end());
    const SimulatedRun run = run_auto(300, settings);
    EXPECT_GT(kbps_of(run, 60, 300), 0.85 * 700) << link[0];
    EXPECT_LT(run.summary.queue_ms_p95(), 50) << link[0];
    EXPECT_LT(damage_of(run, 60, 300), 0.02) << link[0];
  }
}

TEST(Auto, GoesUnderABottleneckAndClimbsBack) {
  const SimulatedRun run =
      run_auto(240, {"receiver.latency_ms=250",
                     "channel.schedule=[{at_ms=2000,rate_kbps=200},{at_ms=6000,rate_kbps=0}]"});
  EXPECT_NEAR(kbps_of(run, 90, 180), 170, 30);
  EXPECT_LT(damage_of(run, 90, 180), 0.1);
  EXPECT_GT(kbps_of(run, 225, 240), 500);
}

TEST(Auto, RetransmitsLittleOfWhatASteepFallInCapacityHasDropped) {
  const auto with = [](const char* newpred) {
    return run_auto(120, {"link.budget_kbps=2500", "channel.rate_kbps=2000", "channel.queue_ms=200",
                          "receiver.latency_ms=200", newpred,
                          "channel.schedule=[{at_ms=2000,rate_kbps=400}]"})
        .summary;
  };
  const v1::Summary summary = with("feedback.newpred=nack");
  EXPECT_GT(summary.datagrams_lost_to_queue(), 10);
  // Without NEWPRED, only retransmitting all of it can end the damage.
  EXPECT_LT(summary.resent_bytes(), with("feedback.newpred=off").resent_bytes() * 2 / 3);
  EXPECT_LT(summary.freeze_ms_max(), 400);
}

TEST(Auto, HasItsRateBackWithinASecondOfANewRoute) {
  for (const char* link : {"channel.rate_kbps=0", "channel.rate_kbps=450", "channel.rate_kbps=500",
                           "channel.rate_kbps=550"}) {
    const SimulatedRun run = run_auto(
        150, {link, "receiver.latency_ms=220", "channel.schedule=[{at_ms=3000,delay_ms=90}]"});
    EXPECT_GT(kbps_of(run, 120, 150), 0.9 * kbps_of(run, 60, 90)) << link;
    EXPECT_EQ(run.summary.frames_damaged(), 0) << link;
  }
}

TEST(Auto, StopsSendingIntoAStallAndReturnsAtOnce) {
  const SimulatedRun run =
      run_auto(150, {"channel.rate_kbps=2000", "channel.queue_ms=2000", "receiver.latency_ms=200",
                     "channel.schedule=[{at_ms=2000,rate_kbps=1},{at_ms=2800,rate_kbps=2000}]"});
  EXPECT_LT(kbps_of(run, 69, 84), 100);
  EXPECT_GT(run.summary.frames_skipped(), 10);
  EXPECT_EQ(damage_of(run, 93, 150), 0);
  EXPECT_GT(kbps_of(run, 99, 114), 500);
  EXPECT_EQ(keyframes_in(run, 1, 150), 0);
}

TEST(Auto, LosesNoRateAfterAStillScene) {
  Clip clip = long_clip(240);
  std::fill(clip.pictures.begin() + 61, clip.pictures.begin() + 210, clip.pictures[60]);
  const SimulatedRun run = run_auto(clip, {"channel.rate_kbps=500", "receiver.latency_ms=200"});
  EXPECT_LT(kbps_of(run, 180, 210), 250);
  EXPECT_GT(kbps_of(run, 210, 225), 430);
  EXPECT_LT(damage_of(run, 210, 240), 0.1);
}

TEST(Auto, TakesEcnMarksInPlaceOfDrops) {
  const auto dropped_under = [](const char* ecn) {
    return run_auto(300, {"link.budget_kbps=1500", "channel.rate_kbps=1000", "channel.queue=codel",
                          ecn, "channel.queue_ms=1000", "receiver.latency_ms=300",
                          "channel.cross=[{kind='constant',kbps=500,at_ms=2000}]"})
        .summary.datagrams_lost_to_queue();
  };
  EXPECT_GT(dropped_under("channel.ecn=false"), 0);
  EXPECT_EQ(dropped_under("channel.ecn=true"), 0);
}

TEST(Auto, SharesFairlyWithVideoAndIsNotStarvedByTcp) {
  const Words link = {"link.budget_kbps=1000", "channel.rate_kbps=1000", "channel.queue_ms=300",
                      "receiver.latency_ms=450"};
  const auto beside = [&](const char* flow) {
    Words settings = link;
    settings.emplace_back(flow);
    return run_auto(750, settings);
  };
  const SimulatedRun video = beside("channel.cross=[{kind='video',at_ms=3000}]");
  EXPECT_GT(video.summary.fairness(), 0.9);
  EXPECT_GT(video.flows.at(0).delivered_kbps() + video.summary.cross_kbps(), 800);
  EXPECT_LT(video.summary.queue_ms_p50(), 50);
  EXPECT_NEAR(kbps_of(beside("channel.cross=[{kind='cubic',at_ms=-3000}]"), 0, 750), 400, 200);
}

TEST(Auto, KeepsItsShareBesideTcpInAQueueThatNeverEmpties) {
  const SimulatedRun run =
      run_auto(900, {"link.budget_kbps=1500", "channel.rate_kbps=2000", "channel.queue_ms=1000",
                     "receiver.latency_ms=1150", "channel.cross=[{kind='cubic',at_ms=-5000}]"});
  EXPECT_NEAR(kbps_of(run, 300, 900), 800, 200);
}

TEST(Auto, YieldsToOthersBeforeTheirQueueTakesItPastTheDeadline) {
  for (const char* others :
       {"channel.cross=[{kind='constant',kbps=400}]", "channel.cross=[{kind='video'}]"}) {
    const SimulatedRun run = run_auto(
        600, {"link.budget_kbps=2000", "channel.rate_kbps=900", "receiver.latency_ms=170", others});
    EXPECT_LT(damage_of(run, 150, 600), 0.06) << others;
    EXPECT_GT(kbps_of(run, 150, 600), 360) << others;
  }
}

TEST(Auto, HealsAsSoonAfterAnOutageHoweverLongTheLatency) {
  for (const char* latency : {"receiver.latency_ms=150", "receiver.latency_ms=3000"}) {
    const SimulatedRun run = run_auto(
        150, {latency, "channel.schedule=[{at_ms=1000,down=true},{at_ms=2000,down=false}]"});
    EXPECT_EQ(damage_of(run, 69, 150), 0) << latency;
  }
}

TEST(Auto, ClimbsBackFromALinkThatAllButStopped) {
  const SimulatedRun run =
      run_auto(210, {"channel.rate_kbps=1000", "receiver.latency_ms=170",
                     "channel.schedule=[{at_ms=1000,rate_kbps=15},{at_ms=4000,rate_kbps=1000}]"});
  EXPECT_GT(kbps_of(run, 180, 210), 450);
}

TEST(Auto, TakesHeavyRandomLossForNoFlood) {
  for (const char* seed : {"seed=1", "seed=2", "seed=3"}) {
    EXPECT_GT(kbps_of(run_auto(300, {"channel.rate_kbps=500", "channel.loss=30%", seed}), 60, 300),
              300)
        << seed;
  }
}

TEST(Auto, SwitchesTheCodeOnWhileThereAreBitErrors) {
  for (const char* codec : {"codec.name=h264", "codec.name=h263"}) {
    const SimulatedRun run =
        run_auto(300, {codec, "channel.schedule=[{at_ms=1000,ber=3e-4},{at_ms=4000,ber=0}]"});
    EXPECT_EQ(mean_of(run, 0, 30, &v1::FrameRow::code_rate), 1) << codec;
    EXPECT_LT(mean_of(run, 45, 120, &v1::FrameRow::code_rate), 0.95) << codec;
    EXPECT_LT(damage_of(run, 60, 120), 0.1) << codec;
    EXPECT_EQ(mean_of(run, 270, 300, &v1::FrameRow::code_rate), 1) << codec;
  }
}

TEST(Auto, WithNoFeedbackHealsWithinASecondAndStopsItsKeyframesWhenFeedbackReturns) {
  for (const char* codec : {"codec.name=h264", "codec.name=h263"}) {
    const SimulatedRun run = run_auto(240, {codec, "back_channel.cut=true",
                                            "channel.schedule=[{at_ms=1650,down=true},{at_ms=1850,"
                                            "down=false},{at_ms=5000,back_channel.cut=false}]"});
    EXPECT_GT(kbps_of(run, 30, 150), 550) << codec;
    EXPECT_EQ(run.rows[53].damaged(), 1) << codec;
    EXPECT_EQ(damage_of(run, 80, 240), 0) << codec;
    EXPECT_NEAR(run.summary.frames_without_feedback(), 140, 10) << codec;
    EXPECT_GE(keyframes_in(run, 1, 150), 5) << codec;
    EXPECT_EQ(keyframes_in(run, 165, 240), 0) << codec;
  }
}

TEST(Auto, KeepsToAMeasuredBottleneckWhenFeedbackStops) {
  const SimulatedRun run =
      run_auto(270, {"link.budget_kbps=2000", "channel.rate_kbps=600", "receiver.latency_ms=250",
                     "channel.schedule=[{at_ms=2000,back_channel.cut=true}]"});
  EXPECT_NEAR(kbps_of(run, 180, 270), 520, 80);
  EXPECT_LT(damage_of(run, 60, 270), 0.05);
}

TEST(Auto, IsCleanWithinASecondOfATenSecondOutage) {
  const SimulatedRun run =
      run_auto(420, {"channel.schedule=[{at_ms=1000,down=true},{at_ms=11000,down=false}]"});
  EXPECT_EQ(run.rows[320].damaged(), 1);
  EXPECT_EQ(damage_of(run, 360, 420), 0);
  EXPECT_GT(kbps_of(run, 375, 420), 500);
}

TEST(Auto, RefusesWhatLibx264AndRtpCannotDo) {
  for (const char* more : {"fec.code=rs", "feedback.newpred=ack", "codec.intra_refresh=true",
                           "repair.parity=2", "link.mtu=128"})
    EXPECT_THROW(make_settings("auto", {more}), InputError) << more;
}

}  // namespace
}  // namespace rainfade::test
