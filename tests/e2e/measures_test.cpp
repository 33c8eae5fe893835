// The measures as the commands give them, held against FFmpeg.
#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>
#include <numeric>

#include "common/base/text.hpp"
#include "tests/e2e/sweep_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class Measured : public SweepTest {
 protected:
  /// The gaps between the pictures that differ from the one before, and up to the end, in pictures.
  std::vector<int> gaps_by_framemd5() const {
    const std::string text = ffmpeg({"-i", scratch_ / "out/received.y4m", "-f", "framemd5", "-"});
    std::vector<int> gaps;
    std::string_view last;
    for (const std::string_view line : split(trim(text), '\n')) {
      if (line.starts_with('#')) continue;
      if (std::exchange(last, split(line, ',').back()) != split(line, ',').back())
        gaps.push_back(0);
      ++gaps.back();
    }
    return gaps;
  }
};

TEST_F(Measured, FreezesAgreeWithACountFromFramemd5) {
  Clip clip = moving_clip(1500, {64, 48});
  clip.format.rate = {25, 1};
  clip_ = scratch_.write("long.y4m", clip);
  for (const Command& scheme : {Command{"--scheme", "ifr", "receiver.conceal=copy"},
                                Command{"--scheme", "h264", "receiver.conceal=copy"}}) {
    expect_success(
        run(command("sim", scheme + Command{"--force", "channel.loss=20%", "channel.burst_ms=250",
                                            "receiver.latency_ms=100"})));
    const std::vector<int> gaps = gaps_by_framemd5();
    std::vector<double> freezes_ms;
    for (auto gap = gaps.begin(); gap != gaps.end(); ++gap) {
      const auto before = std::min<std::ptrdiff_t>(gap - gaps.begin(), 30);
      const double mean_ms =
          before == 0 ? 40
                      : 40.0 * std::accumulate(gap - before, gap, 0) / static_cast<double>(before);
      if (40.0 * *gap >= std::max(3 * mean_ms, mean_ms + 150)) freezes_ms.push_back(40.0 * *gap);
    }
    ASSERT_GT(freezes_ms.size(), 5);
    fmt::print("{}: {} freezes by framemd5, and {} by us\n", scheme[1], freezes_ms.size(),
               summary("freezes"));
    EXPECT_EQ(summary("freezes"), freezes_ms.size());
    EXPECT_NEAR(summary("freeze_ms_max"), std::ranges::max(freezes_ms), 0.1);
    EXPECT_NEAR(summary("freeze_percent"),
                std::accumulate(freezes_ms.begin(), freezes_ms.end(), 0.0) / 600, 1e-3);
    EXPECT_NEAR(summary("stale_percent"), 100 - static_cast<double>(gaps.size()) / 15, 1e-3);
  }
}

TEST_F(Measured, VmafAgreesWithFfmpegsOwnRun) {
  const char* with_vmaf = std::getenv("RAINFADE_FFMPEG");  // NOLINT(concurrency-mt-unsafe)
  if (with_vmaf == nullptr) GTEST_SKIP() << "RAINFADE_FFMPEG names no FFmpeg that has libvmaf";
  const Command link = {"--vmaf", "--scheme", "plain", "channel.loss=10%"};
  expect_success(run(command("sim", link)));
  const std::string received = scratch_ / "out/received.y4m";
  const std::string theirs =
      run({with_vmaf, "-i", received, "-i", clip_, "-lavfi", "libvmaf", "-f", "null", "-"}).err;
  const double expected = std::stod(theirs.substr(theirs.find("VMAF score: ") + 12));
  fmt::print("VMAF {} by FFmpeg, and {} by us\n", expected, summary("vmaf"));
  EXPECT_EQ(summary("vmaf"), expected);
  EXPECT_EQ(json_number(run_rainfade({"score", "--vmaf", clip_, received}).out, "vmaf"), expected);
  expect_success(run(command("sweep", link + Command{"--seeds", "1"}, "sweep")));
  EXPECT_EQ(read_csv(scratch_ / "sweep/means.csv")["vmaf"].at(0), expected);
}

TEST_F(Measured, VmafIsRefusedBeforeAnyWorkWithoutLibvmaf) {
  for (const auto& [ffmpeg, cause] : {std::pair{"true", "lacks"}, {"/no/ffmpeg", "cannot start"}}) {
    for (const char* mode : {"sim", "run", "sweep"})
      expect_failure(run(Command{"env", fmt::format("RAINFADE_FFMPEG={}", ffmpeg)} +
                         command(mode, {"--vmaf"})),
                     2, cause);
  }
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "out"));
}

TEST_F(Measured, NearLosslessRunsPoolTheirErrorOverSeeds) {
  const Finished sweep =
      run(command("sweep", {"-q", "--scheme", "raw-hard", "--seeds", "12", "source.frames=2",
                            "source.size=32x32", "channel.radio=awgn", "channel.ber=3e-5"}));
  const std::vector<double> runs = read_csv(scratch_ / "out/results.csv")["psnr_y_pooled"];
  ASSERT_THAT(runs, testing::AllOf(testing::Contains(100), testing::Contains(testing::Lt(70))));
  double error = 0;
  for (const double psnr : runs) error += psnr < 100 ? std::pow(10, -psnr / 10) / 12 : 0;
  auto means = read_csv(scratch_ / "out/means.csv");
  EXPECT_NEAR(means["psnr_y_pooled"].at(0), -10 * std::log10(error), 1e-3);
  EXPECT_GT(means["psnr_y"].at(0), means["psnr_y_pooled"][0] + 10);
  EXPECT_THAT(sweep.out, HasSubstr("psnr_y_pooled"));
}

TEST_F(Measured, AStartWithNothingToStartInIsSaidToBeIgnored) {
  EXPECT_THAT(run(command("sim", {"channel.start_ms=500"})).err,
              HasSubstr("channel.start_ms is ignored"));
}

TEST_F(Measured, TheLatencyIsHeldAgainstTheRecordedDelay) {
  const Command link = {
      "--link", "geo",
      "channel.recording=" + scratch_.write("link.csv", "time_ms,delay_ms\n0,30\n100,20\n")};
  expect_success(run(command("sim", link + Command{"receiver.latency_ms=150"})));
  EXPECT_EQ(summary("latency_ms_p50"), 150);
  expect_failure(run(command("sim", link + Command{"receiver.latency_ms=20"}, "short")), 2,
                 "at least 20 ms by channel.recording");
}

TEST_F(Measured, ASuiteSweepsItsLinksAndGivesTheTraceOnlyToTheCellularOne) {
  const Command quick = {"--seeds",          "1", "--scheme", "h264", "source.frames=20",
                         "source.size=32x32"};
  const Finished without = run(command("sweep", quick + Command{"--suite", "hard-links"}));
  EXPECT_THAT(without.err, HasSubstr("hard-links/cellular is left out"));
  EXPECT_EQ(read_csv(scratch_ / "out/means.csv")["psnr_y"].size(), 11);

  expect_success(run(command(
      "sweep",
      quick + Command{"--suite", "hard-links", "channel.trace=" + scratch_.write("trace", "5\n")},
      "with")));
  const std::vector<double> use = read_csv(scratch_ / "with/means.csv")["link_use_percent"];
  ASSERT_EQ(use.size(), 12);
  EXPECT_TRUE(std::isnan(use[0]));
  EXPECT_GT(use[5], 0);

  const std::string recording = scratch_.write("link.csv", "time_ms,rate_kbps\n0,2400\n");
  expect_success(run(
      command("sweep", quick + Command{"--suite", "hard-links", "channel.recording=" + recording},
              "recorded")));
  const std::vector<double> recorded =
      read_csv(scratch_ / "recorded/means.csv")["link_use_percent"];
  ASSERT_EQ(recorded.size(), 12);
  EXPECT_TRUE(std::isnan(recorded[0]));
  EXPECT_GT(recorded[5], 0);

  expect_success(run(command("sweep", quick + Command{"--suite", "rmcat"}, "rmcat")));
  EXPECT_THAT(read_csv(scratch_ / "rmcat/means.csv")["link_use_percent"],
              testing::AllOf(testing::SizeIs(9), testing::Each(testing::Gt(0))));
  expect_failure(run(command("sweep", {"--suite", "easy"}, "none")), 2, "hard-links and rmcat");
}

}  // namespace
}  // namespace rainfade::test
