// link.budget_kbps, on whole simulations.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

/// At the synthetic clip's 10 pictures/s.
double wire_kbps(const v1::Summary& summary) {
  return static_cast<double>(summary.wire_bytes()) * 8 / 100 /
         static_cast<double>(summary.frames());
}

TEST(Budget, EverySchemeFillsItAndNoneExceedsIt) {
  const Clip clip = moving_clip(80);
  for (const char* scheme : {"plain", "resync", "ecc", "ifr", "ecc-ifr"}) {
    for (const char* more : {"channel.loss=10%", "codec.intra_period=7", "link.mtu=200"}) {
      const double kbps =
          wire_kbps(simulate_clip(clip, make_settings(scheme, {"link.budget_kbps=90", more})));
      EXPECT_LE(kbps, 90) << scheme << " " << more;
      EXPECT_GE(kbps, 0.93 * 90) << scheme << " " << more;
    }
  }
}

TEST(Budget, HoldsAtEveryPictureFromTheFirstSecondOn) {
  // So little that some pictures do not fit even at the coarsest quantiser.
  const SimulatedRun run = simulate_rows(
      moving_clip(60), make_settings("ecc-ifr", {"link.budget_kbps=30", "fec.rate=1/2",
                                                 "codec.intra_period=20", "channel.loss=20%"}));
  double bits = 0;
  for (const v1::FrameRow& row : run.rows) {
    bits += 8 * row.wire_bytes();
    if (row.frame() >= 9) {
      ASSERT_LE(bits, 3000.0 * static_cast<double>(row.frame() + 1)) << row.frame();
    }
  }
  EXPECT_GE(std::ranges::count(run.rows, 0, &v1::FrameRow::reference_distance), 3);
}

TEST(Budget, APictureThatIsPutOffRepeatsTheOneBeforeAtBothEnds) {
  const SimulatedRun run =
      simulate_rows(moving_clip(40), make_settings("plain", {"link.budget_kbps=18"}));
  EXPECT_EQ(run.summary.frames_damaged(), 0);
  EXPECT_LE(wire_kbps(run.summary), 18);
  const auto repeats = [](const v1::FrameRow& row) { return row.video_bytes() < 70; };
  EXPECT_GT(std::ranges::count_if(run.rows, repeats), 5);
  EXPECT_LT(std::ranges::count_if(run.rows, repeats), 35);
}

TEST(Budget, ParityIsPaidForInPictureQuality) {
  const Clip clip = moving_clip(40);
  const auto sent = [&](const char* rate) {
    return simulate_clip(clip, make_settings("ecc", {"link.budget_kbps=100", rate})).psnr_y_sent();
  };
  EXPECT_GT(sent("fec.rate=13/14"), sent("fec.rate=1/2") + 1);
}

TEST(Budget, ALowerBitrateStillHolds) {
  const v1::Summary summary = simulate_clip(
      moving_clip(80), make_settings("ecc", {"link.budget_kbps=500", "codec.bitrate_kbps=50"}));
  EXPECT_NEAR(static_cast<double>(summary.video_bytes()) * 8 / 8000, 50, 5);
}

TEST(Budget, FollowsAChangeInMidStream) {
  const SimulatedRun run = simulate_rows(
      moving_clip(80),
      make_settings(
          "ecc", {"link.budget_kbps=150", "channel.schedule=[{at_ms=3000, link.budget_kbps=50}]"}));
  double bits = 0;
  for (const v1::FrameRow& row : std::span(run.rows).subspan(50)) bits += 8 * row.wire_bytes();
  EXPECT_NEAR(bits / 3000, 50, 4);
}

TEST(StillScene, IsRefinedWithoutOverflowingALinkThatIsFasterThanTheRate) {
  const Scratch scratch;
  ffmpeg({"-f", "lavfi", "-i", "testsrc2=s=176x144:r=30,noise=alls=40", "-frames:v", "1",
          scratch / "still.y4m"});
  Clip clip = read_clip(scratch / "still.y4m");
  clip.pictures.resize(150, SharedPicture(clip.pictures.front()));
  const SimulatedRun run =
      simulate_rows(clip, make_settings("ifr", {"link.budget_kbps=500", "receiver.latency_ms=150",
                                                "channel.rate_kbps=650", "channel.queue_ms=100",
                                                "channel.delay_ms=25"}));
  // The first keyframe overflows the queue, and takes a round trip to replace.
  for (const v1::FrameRow& row : std::span(run.rows).subspan(10))
    EXPECT_EQ(row.damaged(), 0) << row.frame();
  // Quantiser 2 would stop at 42 dB.
  EXPECT_GT(run.rows.back().psnr_y(), 48);

  const SimulatedRun at_bitrate =
      simulate_rows(clip, make_settings("ifr", {"codec.bitrate_kbps=480"}));
  constexpr int kShareBytes = 480'000 / 8 / 30;
  for (const v1::FrameRow& row : std::span(at_bitrate.rows).subspan(1))
    EXPECT_LT(row.video_bytes(), 2.5 * kShareBytes) << row.frame();
  EXPECT_GT(at_bitrate.rows.back().psnr_y(), 48);
}

}  // namespace
}  // namespace rainfade::test
