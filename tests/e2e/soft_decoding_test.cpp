// The soft-bit and Wyner-Ziv schemes through the programs.
#include <numeric>

#include "tests/e2e/browser.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class SoftRun : public ProgramTest {
 protected:
  SoftRun() { clip_ = scratch_.write("small.y4m", moving_clip(8, {80, 64})); }

  /// With time enough for any host.
  void run_both_ways(const Command& settings) const {
    for (const char* mode : {"run", "sim"}) {
      expect_success(run(
          command(mode, Command{"receiver.latency_ms=4000", "receiver.patience_ms=1000"} + settings,
                  mode)));
    }
    EXPECT_EQ(contents(scratch_ / "run/received.y4m"), contents(scratch_ / "sim/received.y4m"));
  }
};

TEST_F(SoftRun, LiveSoftBitsGiveTheSimulationsPictures) {
  run_both_ways({"--scheme", "ihvsm-plus", "channel.radio=rayleigh", "channel.snr_db=8",
                 "channel.spare_bytes=84"});
  EXPECT_GT(summary("psnr_y", "run"), 35);
  EXPECT_EQ(summary("luma_ber", "run"), summary("luma_ber", "sim"));
}

TEST_F(SoftRun, LiveWynerZivGivesTheSimulationsPicturesAndCountsItsParity) {
  run_both_ways({"--scheme", "wyner-ziv-ihvsm", "codec.bit_planes=3", "channel.delay_ms=5"});
  EXPECT_EQ(summary("frames_damaged", "run"), 0);
  EXPECT_EQ(summary("wz_frames_failed", "run"), 0);
  EXPECT_EQ(summary("psnr_y_sent", "run"), summary("psnr_y", "run"));
  EXPECT_NEAR(summary("wz_parity_bytes", "run") / summary("wz_parity_bytes", "sim"), 1, 0.25);
  auto rows = read_csv(scratch_ / "run/frames.csv");
  EXPECT_EQ(std::accumulate(rows["datagrams"].begin(), rows["datagrams"].end(), 4.0),
            summary("datagrams_sent", "run"));
}

TEST_F(SoftRun, HuosWynerZivSystemRunsLive) {
  run_both_ways({"--scheme", "pdwz-ihvsm", "codec.bit_planes=3", "channel.delay_ms=5"});
  EXPECT_EQ(summary("frames_damaged", "run"), 0);
  EXPECT_GT(summary("wz_parity_bytes", "run"), 0);
}

TEST_F(SoftRun, UnscoredWynerZivDoesNotClaimAPsnr) {
  expect_success(
      run(command("run", {"--scheme", "wyner-ziv", "--no-video", "receiver.latency_ms=2000"})));
  EXPECT_THAT(contents(scratch_ / "out/summary.json"), HasSubstr("\"psnr_y_sent\": null"));
  EXPECT_EQ(summary("frames_damaged"), 0);
  expect_success(run_rainfade({"report", scratch_ / "out", "-o", scratch_ / "again.html"}));
}

using SoftPage = Drawn<SoftRun>;

TEST_F(SoftPage, TooShortALatencyIsWarnedOfAndReported) {
  const Finished finished =
      run(command("sim", {"--scheme", "wyner-ziv", "receiver.latency_ms=50"}));
  expect_success(finished);
  EXPECT_THAT(finished.err, HasSubstr("Wyner-Ziv pictures were due before enough parity"));
  // Only the last picture has no keyframe after it to wait for.
  EXPECT_THAT(drawn(scratch_ / "out/report.html"), HasSubstr("not decoded</th><td>3 of 4"));
}

}  // namespace
}  // namespace rainfade::test
