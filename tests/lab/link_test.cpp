// Video through the real channel, in virtual time.
#include <gmock/gmock.h>

#include "common/base/error.hpp"
#include "common/settings/load.hpp"
#include "common/settings/presets.hpp"
#include "tests/support/files.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

std::int64_t last_damaged(const SimulatedRun& run) {
  std::int64_t last = -1;
  for (const v1::FrameRow& row : run.rows) last = row.damaged() == 1 ? row.frame() : last;
  return last;
}

TEST(UnevenLink, CostsNoPictureAndNoReportAtTheDefaultLatency) {
  const Scratch scratch;
  const Clip clip = moving_clip(30);
  for (std::vector<std::string> link : std::vector<std::vector<std::string>>{
           {"channel.jitter_ms=40"},
           {"channel.jitter_ms=40", "channel.jitter_reorders=true"},
           {"channel.reorder=30%", "channel.reorder_ms=150"},
           {"channel.duplicate=50%"},
           {"channel.rate_kbps=100", "channel.queue_ms=5000"},
           {"channel.trace=" + scratch.write("a.up", "1\n2\n150\n151\n300\n"),
            "channel.queue_ms=1000"}}) {
    link.insert(link.end(), {"channel.delay_ms=50", "link.mtu=600"});
    const v1::Summary summary = simulate_clip(clip, make_settings("ifr", link));
    EXPECT_EQ(summary.frames_damaged(), 0) << link[0];
    EXPECT_EQ(summary.damage_reports(), 0) << link[0];
  }
}

TEST(NamedLinks, EachCarriesVideoWithNoWarning) {
  for (const Preset& link : all_links()) {
    if (link.name.find('/') != std::string::npos) continue;  // a suite's are meant to be hard
    SettingsRequest request;
    request.link = link.name;
    const LoadedSettings loaded = load_settings(request);
    EXPECT_TRUE(loaded.warnings.empty()) << link.name;
    const v1::Summary summary = simulate_clip(moving_clip(40), loaded.settings);
    EXPECT_GT(summary.psnr_y(), 20) << link.name;
    EXPECT_GE(summary.latency_ms_p50(), loaded.settings.channel().delay_ms() + 39.9) << link.name;
  }
}

TEST(RandomLinks, EachLoadsWithNoWarningAndKeepsToTheStatedRanges) {
  int slow = 0;
  for (int number = 0; number < 300; ++number) {
    SettingsRequest request;
    request.link = "random/" + std::to_string(number);
    const LoadedSettings loaded = load_settings(request);
    const v1::ChannelSettings& link = loaded.settings.channel();
    EXPECT_TRUE(loaded.warnings.empty()) << number;
    EXPECT_NEAR(link.rate_kbps(), 5150, 4850) << number;
    EXPECT_NEAR(loaded.settings.receiver().latency_ms() - link.delay_ms(), 160, 90) << number;
    EXPECT_NEAR(link.queue_ms(), 505, 495) << number;
    EXPECT_LE(link.loss(), 0.1) << number;
    slow += link.rate_kbps() < 1732 ? 1 : 0;  // the median of a log-uniform draw
  }
  EXPECT_NEAR(slow, 150, 30);
  EXPECT_THAT(find_link("random/1").toml, testing::HasSubstr("channel.rate_kbps = 521\n"));
  EXPECT_THROW(find_link("random/-1"), InputError);
}

TEST(CutLink, ThePictureIsExactWithinTwoSecondsOfItsReturn) {
  const Clip clip = moving_clip(160, {64, 48});
  for (const std::string newpred : {"off", "ack", "nack"}) {
    const SimulatedRun run = simulate_rows(
        clip,
        make_settings("ecc-ifr",
                      {"feedback.newpred=" + newpred, "channel.delay_ms=280",
                       "channel.schedule=[{at_ms=2000, down=true}, {at_ms=12000, down=false}]"}));
    EXPECT_EQ(run.summary.frames(), 160);
    EXPECT_GE(last_damaged(run), 119);
    EXPECT_LT(last_damaged(run), 136) << newpred;  // which is played 2 s after the return
  }
}

TEST(CutLink, OneThatNeverReturnsStillScoresEveryPicture) {
  const Clip clip = moving_clip(20);
  const SimulatedRun run =
      simulate_rows(clip, make_settings("ifr", {"channel.schedule=[{at_ms=1000, down=true}]"}));
  EXPECT_EQ(run.summary.frames(), 20);
  EXPECT_EQ(run.summary.frames_unplayed(), 10);
  EXPECT_EQ(run.summary.frames_damaged(), 10);
  EXPECT_FALSE(run.rows.back().has_latency_ms());

  const v1::Summary never_up = simulate_clip(clip, make_settings("ifr", {"channel.down=true"}));
  EXPECT_EQ(never_up.frames_damaged(), 20);
  EXPECT_EQ(never_up.datagrams_lost_to_outage(), never_up.datagrams_sent());
}

TEST(CutLink, WithTheBackChannelCutVideoGoesOn) {
  for (const std::string newpred : {"ack", "nack"}) {
    const v1::Summary summary = simulate_clip(
        moving_clip(60),
        make_settings("ecc-ifr", {"feedback.newpred=" + newpred, "back_channel.cut=true"}));
    EXPECT_EQ(summary.frames(), 60);
    EXPECT_EQ(summary.frames_damaged(), 0);
  }
}

TEST(Schedule, ChangesTheSendersRateAndProtection) {
  const SimulatedRun run = simulate_rows(
      moving_clip(80), make_settings("ecc", {"fec.code=none",
                                             "channel.schedule=[{at_ms=1000, codec.quant=25}, "
                                             "{at_ms=2000, fec.code='conv', fec.rate='1/2'},"
                                             "{at_ms=3000, codec.bitrate_kbps=100}]"}));
  EXPECT_EQ(run.summary.frames_damaged(), 0);
  EXPECT_EQ(run.rows[9].quant(), 10);
  EXPECT_EQ(run.rows[10].quant(), 25);
  EXPECT_EQ(run.rows[19].wire_bytes(), run.rows[19].video_bytes() + 56);
  EXPECT_GT(run.rows[21].wire_bytes(), 2 * run.rows[21].video_bytes() + 56);
  double bytes = 0;
  for (std::size_t picture = 40; picture < 80; ++picture) bytes += run.rows[picture].video_bytes();
  EXPECT_NEAR(bytes * 8 / 4000, 100, 15);
}

TEST(Schedule, FeedbackSwitchedOnMendsOldDamage) {
  for (const std::string feedback :
       {"feedback.ifr=true", "feedback.newpred='nack'", "feedback.newpred='ack'"}) {
    const SimulatedRun run = simulate_rows(
        moving_clip(40),
        make_settings("plain",
                      {"channel.schedule=[{at_ms=500, loss=1}, {at_ms=600, loss=0}, {at_ms=3000, " +
                       feedback + "}]"}));
    EXPECT_EQ(run.summary.frames_damaged(), 26) << feedback;
    EXPECT_EQ(last_damaged(run), 30) << feedback;
  }
}

TEST(SoftLink, CarriesVideoThatHardDecisionsLose) {
  const auto damaged = [](const std::string& decision) {
    return simulate_clip(moving_clip(20),
                         make_settings("ecc", {"fec.rate=1/2", "fec.decision=" + decision,
                                               "channel.radio=awgn", "channel.snr_db=1.2",
                                               "channel.soft=true"}))
        .frames_damaged();
  };
  EXPECT_EQ(damaged("soft"), 0);
  EXPECT_GT(damaged("hard"), 15);
}

}  // namespace
}  // namespace rainfade::test
