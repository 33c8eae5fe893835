// `rainfade score` on recordings that were made elsewhere.
#include <filesystem>

#include "tests/e2e/browser.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class Score : public ProgramTest {
 protected:
  static constexpr int kLength = 75;

  Score() {
    clip_ = scratch_ / "reference.y4m";
    ffmpeg({"-f", "lavfi", "-i", "testsrc2=size=qcif:rate=30", "-frames:v", std::to_string(kLength),
            clip_});
  }

  /// The clip through FFmpeg's `filters`, coded by x264.
  std::string recording(const std::string& filters) const {
    std::string path = scratch_ / "recording.mkv";
    ffmpeg({"-y", "-i", clip_, "-vf", filters + ",setpts=N/30/TB", "-r", "30", "-c:v", "libx264",
            "-qp", "22", path});
    return path;
  }

  Finished score(const std::string& path, const Command& more = {}) const {
    Finished finished = run_rainfade(Command{"score", clip_, path} + more);
    expect_success(finished);
    return finished;
  }
};

TEST_F(Score, EditsAreFoundAndChargedFor) {
  struct Case {
    std::string filters;
    int frames;
    int missing;
    int repeated;
    int offset;
    int freezes;
  };
  const std::string whole = score(recording("null")).out;
  const double unedited = json_number(whole, "psnr_y");
  EXPECT_EQ(json_number(whole, "psnr_y_whole"), unedited);
  for (const Case& edit : std::vector<Case>{{"select='not(eq(n,30))'", 74, 1, 0, 0, 0},
                                            {"loop=1:1:30", 75, 0, 1, 0, 0},
                                            {"loop=12:1:30", 75, 0, 12, 0, 1},
                                            {"trim=start_frame=15", 60, 15, 0, 15, 1},
                                            {"tpad=start=15", 75, 0, 0, -15, 0},
                                            {"trim=end_frame=15", 15, 60, 0, 0, 1}}) {
    SCOPED_TRACE(edit.filters);
    const std::string scores = score(recording(edit.filters)).out;
    EXPECT_NEAR(json_number(scores, "psnr_y"), unedited, 1);
    EXPECT_EQ(json_number(scores, "frames"), edit.frames);
    EXPECT_EQ(json_number(scores, "frames_missing"), edit.missing);
    EXPECT_EQ(json_number(scores, "frames_repeated"), edit.repeated);
    EXPECT_EQ(json_number(scores, "offset_frames"), edit.offset);
    EXPECT_EQ(json_number(scores, "freezes"), edit.freezes);
    EXPECT_LE(json_number(scores, "psnr_y_whole"),
              json_number(scores, "psnr_y") - 0.15 * edit.missing);
  }
  EXPECT_LT(json_number(score(recording("trim=start_frame=15"), {"--by-index"}).out, "psnr_y"), 25);
  EXPECT_EQ(
      run_rainfade({"score", clip_, recording("trim=end_frame=15"), "--fail-if", "psnr_y_whole<35"})
          .status,
      3);
}

TEST_F(Score, ASmallerRecordingIsChargedAsFfmpegWouldChargeIt) {
  const std::string half = recording("scale=88:72");
  const Finished finished = score(half);
  EXPECT_THAT(finished.err, HasSubstr("the recording is 88x72 and the reference 176x144"));
  const std::string enlarged = scratch_ / "enlarged.y4m";
  ffmpeg({"-i", half, "-s", "qcif", enlarged});
  EXPECT_NEAR(json_number(finished.out, "psnr_y_whole"),
              mean_psnr(read_clip(clip_), read_clip(enlarged)), 0.01);
  EXPECT_GT(json_number(finished.out, "psnr_y"), json_number(finished.out, "psnr_y_whole") + 5);
}

TEST_F(Score, FollowsAChangeOfSizeInMidStream) {
  const std::string stream = scratch_.write(
      "sizes.264", ffmpeg({"-i", clip_, "-vf", "trim=end_frame=20,scale=88:72", "-qp", "20", "-f",
                           "h264", "-"}) +
                       ffmpeg({"-i", clip_, "-vf", "trim=start_frame=25,setpts=N/30/TB", "-qp",
                               "20", "-f", "h264", "-"}));
  const std::string scores = score(stream).out;
  EXPECT_EQ(json_number(scores, "frames_missing"), 5);
  EXPECT_GT(json_number(scores, "psnr_y_whole"), 38)
      << "the large pictures are scored at their own size";
}

TEST_F(Score, AnotherRateOrUnevenTimestampsLoseNoPictureAndHideNone) {
  struct Case {
    std::string filters;
    int frames;
    int missing;
    int freezes;
  };
  for (const Case& copy :
       std::vector<Case>{{"fps=10", 25, 50, 0},
                         {"select='eq(mod(n,3),2)'", 25, 50, 0},
                         {"fps=25", 63, 12, 0},
                         {"fps=60", 150, 0, 0},
                         {"fps=60,trim=start_frame=1", 149, 0, 0},
                         {"settb=1/90000,setpts='N*3000+random(0)*2200'", 75, 0, 0},
                         {"select='not(between(n,20,29))'", 65, 10, 1},
                         {"setpts='PTS+gte(N,30)/TB'", 75, 0, 1}}) {
    SCOPED_TRACE(copy.filters);
    const std::string path = scratch_ / "copy.mp4";
    ffmpeg({"-y", "-i", clip_, "-vf", copy.filters, "-fps_mode", "passthrough", "-enc_time_base",
            "1/90000", "-qp", "0", path});
    const std::string scores = score(path).out;
    EXPECT_EQ(json_number(scores, "psnr_y"), 100);
    EXPECT_EQ(json_number(scores, "frames"), copy.frames);
    EXPECT_EQ(json_number(scores, "frames_missing"), copy.missing);
    EXPECT_EQ(json_number(scores, "frames_repeated"), 0);
    EXPECT_EQ(json_number(scores, "freezes"), copy.freezes);
    EXPECT_EQ(json_number(scores, "psnr_y_whole") == 100, copy.missing == 0 && copy.frames != 149);
  }
}

TEST_F(Score, PipesScoreAsFilesDo) {
  const std::string path = recording("trim=start_frame=15,scale=88:72");
  const std::string expected = score(path).out;
  for (const char* line : {R"(cat "$2" | "$0" score "$1" -)", R"(cat "$1" | "$0" score - "$2")"})
    EXPECT_EQ(run({"sh", "-c", line, program("rainfade"), clip_, path}).out, expected) << line;
}

TEST_F(Score, ARunsVideoScoresAsTheRunDidEvenWhenItIsMovedAway) {
  for (const Command& link :
       {Command{"--scheme", "plain", "channel.loss=20%"},
        {"--scheme", "resync", "channel.loss=20%", "source.fps=10"},
        {"--scheme", "ifr", "channel.loss=20%", "source.fps=50"},
        {"--scheme", "h264", "channel.outage_ms=300", "channel.outage_gap_ms=500"},
        {"--scheme", "auto", "--link", "hard-links/short-fades"}}) {
    expect_success(run(command("sim", link + Command{"--force"})));
    const std::string moved = scratch_ / "moved.y4m";
    std::filesystem::copy(scratch_ / "out/received.y4m", moved,
                          std::filesystem::copy_options::overwrite_existing);
    for (const std::string& path : {scratch_ / "out/received.y4m", moved}) {
      const std::string scores = score(path).out;
      for (const char* key : {"frames", "psnr_y", "ssim_y", "psnr_y_p5"})
        EXPECT_NEAR(json_number(scores, key), summary(key), 2e-6)
            << link[1] << " " << key << " " << path;
    }
  }
}

using ScoreDrawn = Drawn<Score>;

TEST_F(ScoreDrawn, ItsFolderIsReportedBesideARun) {
  const std::string scores =
      score(recording("select='not(between(n,30,40))'"), {"-o", scratch_ / "theirs"}).out;
  EXPECT_EQ(summary("psnr_y", "theirs"), json_number(scores, "psnr_y_whole"));
  EXPECT_NEAR(mean_psnr(read_clip(clip_), read_clip(scratch_ / "theirs/received.y4m")),
              summary("psnr_y", "theirs"), 1e-5);
  EXPECT_THAT(contents(scratch_ / "theirs/summary.json"), HasSubstr("\"wire_bytes\": null"));
  EXPECT_THAT(drawn(scratch_ / "theirs/report.html"), HasSubstr("a recording"));
  expect_failure(run_rainfade({"score", clip_, clip_, "-o", scratch_ / "theirs"}), 2, "--force");

  expect_success(run(command("sim", {"--scheme", "auto"})));
  const std::string both = scratch_ / "both.html";
  expect_success(run_rainfade({"report", scratch_ / "out", scratch_ / "theirs", "-o", both,
                               "--figures", scratch_ / "figures"}));
  const std::string page = drawn(both);
  EXPECT_THAT(page, HasSubstr("auto against recording.mkv"));
  EXPECT_EQ(count_of(page, "<img"), 3);
  EXPECT_THAT(page, testing::Not(testing::ContainsRegex("null|NaN")));
}

}  // namespace
}  // namespace rainfade::test
