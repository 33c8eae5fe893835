// The raw schemes through the programs.
#include <filesystem>

#include "tests/e2e/browser.hpp"
#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

namespace fs = std::filesystem;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

/// The same three letters turn up inside images.
constexpr const char* kNotANumber = "NaN[^A-Za-z0-9+/=]";

class RawRun : public Live {
 protected:
  RawRun() { clip_ = scratch_.write("clip.nut", moving_rgb_clip(8)); }

  /// Headers are spared, since a live stream's differ from a simulation's.
  Finished stream(const std::string& mode, const std::string& scheme,
                  const Command& more = {}) const {
    Finished finished =
        run(command(mode,
                    Command{"--force", "--scheme", scheme, "channel.byte_error_rate=2e-2",
                            "channel.spare_bytes=92"} +
                        more,
                    scheme));
    expect_success(finished);
    return finished;
  }

  /// What FFmpeg's psnr filter gives for all pictures together.
  double psnr_by_ffmpeg(const std::string& video, const std::string& format) const {
    const std::string to = "format=" + format;
    const std::string log = run({"ffmpeg", "-i", video, "-i", clip_, "-lavfi",
                                 "[0]" + to + "[a];[1]" + to + "[b];[a][b]psnr", "-f", "null", "-"})
                                .err;
    return std::stod(log.substr(log.rfind("average:") + 8));
  }
};

TEST_F(RawRun, ScoresAsFfmpegAndScoreDo) {
  stream("sim", "raw-consensus");
  const std::string video = scratch_ / "raw-consensus/received.nut";
  const double psnr = summary("psnr_rgb", "raw-consensus");
  EXPECT_NEAR(psnr, psnr_by_ffmpeg(video, "gbrp"), 1e-3);
  EXPECT_NEAR(summary("psnr_yuv", "raw-consensus"), psnr_by_ffmpeg(video, "yuv420p"), 0.02);
  const std::string scores = run_rainfade({"score", clip_, video}).out;
  EXPECT_EQ(json_number(scores, "psnr_rgb"), psnr);
  EXPECT_NEAR(json_number(scores, "psnr_y"), summary("psnr_y", "raw-consensus"), 1e-5);
}

TEST_F(RawRun, LiveGivesTheSimulationsPicturesAndItsSettingsRepeatIt) {
  stream("run", "raw-guided",
         {"receiver.latency_ms=1500", "receiver.patience_ms=1000", "source.in_memory=true"});
  expect_success(run_rainfade(
      {"sim", "--config", scratch_ / "raw-guided/settings.toml", "-o", scratch_ / "out"}));
  EXPECT_GT(summary("words_rescued"), 0);
  for (const char* key : {"psnr_rgb", "words_rescued", "errors_before_bit7", "wire_bytes"})
    EXPECT_EQ(summary(key, "raw-guided"), summary(key)) << key;
}

TEST_F(RawRun, WithoutVideoALiveRunIsCountedAndASimulationIsStillScored) {
  stream("sim", "raw-rs", {"--no-video"});
  const double failed = summary("words_failed", "raw-rs");
  EXPECT_LT(summary("psnr_rgb", "raw-rs"), 40);
  EXPECT_THAT(contents(scratch_ / "raw-rs/report.html"), HasSubstr("data:image/png"));
  EXPECT_FALSE(fs::exists(scratch_ / "raw-rs/received.nut"));

  EXPECT_THAT(stream("run", "raw-rs", {"--no-video", "receiver.latency_ms=1500"}).err,
              HasSubstr("not scored"));
  EXPECT_FALSE(fs::exists(scratch_ / "raw-rs/received.nut"));
  EXPECT_THAT(contents(scratch_ / "raw-rs/summary.json"), HasSubstr("\"psnr_y\": null"));
  EXPECT_EQ(summary("words_failed", "raw-rs"), failed);
  EXPECT_EQ(summary("frames_damaged", "raw-rs"), 8);
}

TEST_F(RawRun, PicturesThatNeverArriveAreStillInTheVideo) {
  stream("run", "raw-rs", {"back_channel.loss=1", "channel.schedule=[{at_ms=350,down=true}]"});
  EXPECT_GT(summary("frames_unplayed", "raw-rs"), 0);
  EXPECT_NEAR(summary("psnr_rgb", "raw-rs"),
              psnr_by_ffmpeg(scratch_ / "raw-rs/received.nut", "gbrp"), 1e-3);
}

TEST_F(RawRun, AReceiverThatIsHeldUpSaysSoAndTheLinkLosesNothing) {
  const auto relay = started(channel({"-o", scratch_ / "out"}));
  const auto player = started(receiver({"-o", scratch_ / "out", "--no-video"}));
  Process source(sender({"-o", scratch_ / "out", "--wait", "--scheme", "raw-rs", "source.fps=30",
                         "source.loop=true"}));
  player->await("pictures played");
  player->signal(SIGSTOP);
  const double sent = statistic(sender_tcp_, "frames");
  while (statistic(sender_tcp_, "frames") < sent + 20) {
  }
  player->signal(SIGCONT);
  stop(source);
  EXPECT_THAT(player->wait().err, ContainsRegex("pictures were late, by up to [0-9]{3,} ms"));
  stop(*relay);
  expect_success(run_rainfade({"report", scratch_ / "out", "-o", scratch_ / "page.html"}));
  EXPECT_GE(summary("frames_late"), 3);
  EXPECT_EQ(summary("datagrams_lost"), 0);
}

TEST_F(RawRun, WhatCannotBeSentIsRefusedBeforeAnythingIsWritten) {
  const auto refused = [&](const Command& settings, const std::string& cause) {
    expect_failure(run(command("sim", Command{"--scheme", "raw-rs"} + settings)), 2, cause);
    EXPECT_FALSE(fs::exists(scratch_ / "out"));
  };
  refused({"fec.data_bytes=224"}, "no RS(224,224)");
  refused({"codec.name=h263"}, "raw-rs");
  refused({"source.size=2160p", "link.mtu=300"}, "raise link.mtu");
  refused({"source.size=4096x2160"}, "3840x2160");
  expect_failure(run(command("sim", {"source.size=2160p"})), 2, "2048x1152");
  expect_failure(run_rainfade({"encode", "-i", clip_, "-o", "-", "--scheme", "raw-rs"}), 2, "raw");
}

using DrawnRawRun = Drawn<RawRun>;

TEST_F(DrawnRawRun, ShowsEachRunsWorstAreaInAllOfThem) {
  stream("sim", "raw-rs");
  stream("sim", "raw-consensus");
  stream("run", "raw-guided", {"--no-video"});
  const std::string path = scratch_ / "page.html";
  expect_success(run_rainfade({"report", scratch_ / "raw-rs", scratch_ / "raw-consensus",
                               scratch_ / "raw-guided", "-o", path}));
  const std::string page = drawn(path);
  EXPECT_EQ(count_of(page, "src=\"data:image/png"), 6);
  EXPECT_THAT(page, HasSubstr("RGB PSNR (dB)"));
  EXPECT_THAT(
      page,
      HasSubstr(">" +
                std::to_string(static_cast<int>(summary("errors_after_bit7", "raw-consensus"))) +
                "<"));
  EXPECT_THAT(page, Not(ContainsRegex(kNotANumber)));
  EXPECT_THAT(drawn(scratch_ / "raw-guided/report.html"), HasSubstr("not scored"));
}

}  // namespace
}  // namespace rainfade::test
