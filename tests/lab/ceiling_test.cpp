// A run's ceiling, against arithmetic and against runs on a clean link.
#include <gtest/gtest.h>

#include "lab/score/link_limits.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

v1::Summary run_h264(std::vector<std::string> settings, int pictures = 90) {
  settings.insert(settings.begin(), {"codec.intra_period=0", "channel.delay_ms=40"});
  return simulate_clip(long_clip(pictures), make_settings("h264", settings));
}

TEST(Ceiling, CountsThePicturesWhoseWholeTimeToCrossLiesInAnOutage) {
  // A picture has 100 ms to leave in, so those captured from 1,000 to 1,500 ms cannot.
  const v1::Summary summary =
      run_h264({"receiver.latency_ms=140",
                "channel.schedule=[{at_ms=990,down=true},{at_ms=1610,down=false}]"});
  EXPECT_NEAR(summary.unreachable_percent(), 100.0 * 16 / 90, 0.01);
  EXPECT_FALSE(summary.has_psnr_y_ceiling());
}

TEST(Ceiling, FollowsASenderThatFellBehind) {
  const Settings settings =
      make_settings("h264", {"receiver.latency_ms=100",
                             "channel.schedule=[{at_ms=1000,down=true},{at_ms=1500,down=false}]"});
  LinkLimits limits(settings, {}, {kQcif, {10, 1}, {}});
  EXPECT_EQ(limits.next({}).is_reachable, true);
  EXPECT_EQ(limits.next(std::chrono::seconds(1)).is_reachable, false);
  for (int picture = 2; picture < 5; ++picture) limits.next({});
  EXPECT_EQ(limits.next({}).is_reachable, true);
}

TEST(Ceiling, IsNoLowerThanARunThatDrainsItsQueueAfterTheLastPicture) {
  const v1::Summary summary = run_h264({"codec.bitrate_kbps=420", "channel.rate_kbps=200",
                                        "channel.queue_ms=9000", "receiver.latency_ms=9000"},
                                       90);
  EXPECT_EQ(summary.frames_damaged(), 0);
  EXPECT_GE(summary.psnr_y_ceiling(), summary.psnr_y());
}

TEST(Ceiling, LossThatAnotherDatagramCouldEscapeLeavesEveryPictureReachable) {
  const v1::Summary summary = run_h264(
      {"receiver.latency_ms=140", "channel.loss=20%", "channel.burst=50", "link.budget_kbps=500"},
      300);
  EXPECT_EQ(summary.unreachable_percent(), 0);
  EXPECT_NEAR(summary.goodput_ceiling_kbps(), 500 * 0.8 * (1200 - 28) / 1200, 12);
}

TEST(Ceiling, LeavesOutStepsOfWhatItsProbesDoNotMeet) {
  const v1::Summary summary =
      run_h264({"receiver.latency_ms=140", "channel.radio=awgn", "channel.ber=1e-6",
                "channel.schedule=[{at_ms=200,radio='rayleigh'}]"},
               15);
  EXPECT_EQ(summary.unreachable_percent(), 0);
}

TEST(Ceiling, MeetsTheSameRandomOutagesAsTheVideo) {
  // With no time to spare, a picture is unreachable just when it is sent into an outage.
  for (const char* seed : {"seed=1", "seed=2"}) {
    const v1::Summary summary = run_h264({seed, "codec.intra_period=1", "receiver.latency_ms=43",
                                          "channel.outage_ms=200", "channel.outage_gap_ms=500"},
                                         300);
    EXPECT_GT(summary.frames_damaged(), 30);
    EXPECT_NEAR(summary.unreachable_percent(), static_cast<double>(summary.frames_damaged()) / 3,
                0.7);
  }
}

TEST(Ceiling, IsNearWhatACleanLinkOfThatGoodputGives) {
  const double clean = run_h264({"link.budget_kbps=200"}).psnr_y();
  for (const char* budget : {"link.budget_kbps=200", "link.budget_kbps=250"}) {
    const v1::Summary summary = run_h264({budget, "channel.rate_kbps=200"});
    EXPECT_NEAR(summary.psnr_y_ceiling(), clean, 1) << budget;
    EXPECT_FALSE(summary.has_unreachable_percent());
  }
}

}  // namespace
}  // namespace rainfade::test
