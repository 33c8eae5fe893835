// Links whose back channel is faster or slower than the path that the video takes.
#include <gtest/gtest.h>

#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

class UnequalDelays : public testing::TestWithParam<std::string> {
 protected:
  static v1::Summary simulate(std::vector<std::string> settings) {
    Clip clip = moving_clip(13, {64, 48});
    clip.format.rate = {30, 1};
    return simulate_clip(clip, make_settings(GetParam(), std::move(settings)));
  }
};

TEST_P(UnequalDelays, CostNothingOnALosslessLink) {
  for (const auto& [forward, back] :
       {std::pair{"200", "0"}, {"5000", "10"}, {"2000", "2000"}, {"0", "200"}, {"10", "900"}}) {
    const v1::Summary run = simulate(
        {std::string("channel.delay_ms=") + forward, std::string("back_channel.delay_ms=") + back});
    EXPECT_EQ(run.frames_damaged(), 0) << forward;
    EXPECT_EQ(run.damage_reports(), 0) << forward;
    EXPECT_EQ(run.psnr_y(), run.psnr_y_sent()) << forward;
  }
}

INSTANTIATE_TEST_SUITE_P(Schemes, UnequalDelays,
                         testing::Values("plain", "ecc-ifr", "auto", "wyner-ziv", "raw-hard"));

TEST(FasterFeedback, LeavesTimeToResendOverTheSlowerPath) {
  const v1::Summary run = simulate_clip(
      moving_clip(60),
      make_settings("h264", {"repair.retransmit=true", "link.mtu=300", "channel.loss=3%",
                             "channel.delay_ms=200", "back_channel.delay_ms=0"}));
  EXPECT_GT(run.datagrams_lost(), 0);
  EXPECT_EQ(run.frames_damaged(), 0);
}

TEST(FallingDelay, ThatOvertakesTheFirstDatagramsCostsNoPicture) {
  // The clip lasts a second, so at 1,000 ms only the end markers overtake, and they pass all of it.
  for (const std::string at_ms : {"100", "1000"}) {
    Clip clip = moving_clip(30, {64, 48});
    clip.format.rate = {30, 1};
    const v1::Summary run = simulate_clip(
        clip, make_settings("plain", {"channel.delay_ms=2000", "channel.jitter_ms=2",
                                      "channel.jitter_reorders=true",
                                      "channel.schedule=[{at_ms=" + at_ms + ",delay_ms=0}]"}));
    EXPECT_EQ(run.frames_damaged(), 0) << at_ms;
  }
}

TEST(FallingDelay, WaitsForThePicturesThatAnEndMarkerAndADescriptionOvertook) {
  // Where jitter delays the first picture, the back channel's description comes just before it.
  Clip clip = moving_clip(11, {64, 48});
  clip.format.rate = {60, 1};
  for (int seed = 1; seed <= 8; ++seed) {
    const v1::Summary run = simulate_clip(
        clip, make_settings("ecc-ifr", {"seed=" + std::to_string(seed), "channel.delay_ms=2000",
                                        "channel.jitter_ms=2", "channel.jitter_reorders=true",
                                        "channel.schedule=[{at_ms=188,delay_ms=150}]"}));
    EXPECT_EQ(run.frames_damaged(), 0) << seed;
  }
}

TEST(FallingDelay, AddsNoPatienceOnceTheSlowerTransitHasBeenSeen) {
  const Settings settings = make_settings(
      "plain", {"channel.delay_ms=150", "channel.jitter_ms=2", "channel.jitter_reorders=true",
                "channel.schedule=[{at_ms=1000,delay_ms=20}]"});
  // The usual 10 ms, and twice the jitter.
  EXPECT_EQ(settings.receiver().patience_ms(), 14);
}

TEST(RisingDelay, AddsToTheDefaultLatencyOnce) {
  const v1::Summary run = simulate_clip(
      moving_clip(30), make_settings("plain", {"channel.delay_ms=20",
                                               "channel.schedule=[{at_ms=2050,delay_ms=300}]"}));
  // The delay, 10 ms of patience and 30 ms of margin.
  EXPECT_NEAR(run.latency_ms_p50(), 60, 1);
  EXPECT_NEAR(run.latency_ms_p99(), 340, 1);
}

}  // namespace
}  // namespace rainfade::test
