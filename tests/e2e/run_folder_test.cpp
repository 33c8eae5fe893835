// What `rainfade run` and `rainfade sim` both promise.
#include <csignal>
#include <filesystem>
#include <set>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

class RunFolder : public ProgramTest, public testing::WithParamInterface<std::string> {
 protected:
  Command start(const Command& more = {}) const {
    return command(GetParam(), Command{"-q"} + more);
  }

  Command from(const std::string& input, const Command& more = {}) const {
    return Command{program("rainfade"), GetParam(), "-i", input, "-o", scratch_ / "out"} + more;
  }
};

TEST_P(RunFolder, HoldsTheDocumentedFilesKeysAndColumns) {
  expect_success(run(start({"channel.delay_ms=10", "receiver.latency_ms=500"})));
  std::set<std::string> files;
  for (const auto& entry : fs::directory_iterator(scratch_ / "out"))
    files.insert(entry.path().filename());
  EXPECT_EQ(files, (std::set<std::string>{"frames.csv", "network.csv", "received.y4m",
                                          "report.html", "settings.toml", "summary.json"}));
  expect_complete_record();

  for (const char* key : {"format_version", "seed", "psnr_y", "psnr_y_p5", "ssim_y", "video_bytes",
                          "datagrams_sent"}) {
    EXPECT_GT(summary(key), 0) << key;
  }
  for (const char* key : {"frames_damaged", "datagrams_lost", "bit_errors"})
    EXPECT_EQ(summary(key), 0) << key;
  EXPECT_EQ(summary("frames"), kPictures);
  EXPECT_EQ(summary("psnr_y"), summary("psnr_y_sent"));
  EXPECT_GT(summary("wire_bytes"), summary("video_bytes") * 8 / 7);
  EXPECT_GT(summary("latency_ms_p50"), 450);
  EXPECT_GE(summary("latency_ms_p99"), summary("latency_ms_p50"));

  auto frames = read_csv(scratch_ / "out/frames.csv");
  for (const char* column :
       {"frame", "psnr_y", "psnr_y_sent", "video_bytes", "intra_mbs", "concealed_mbs"}) {
    EXPECT_EQ(frames[column].size(), kPictures) << column;
  }
}

TEST_P(RunFolder, TakesAPipeAndFeedsOne) {
  Process process(from("-", {"--video", "-", "source.frames=5"}));
  process.feed(contents(scratch_.write("short.y4m", moving_clip(5))));
  const Finished finished = process.wait();
  expect_success(finished);
  EXPECT_TRUE(finished.out == contents(scratch_ / "out/received.y4m"));

  // The pipe is gone, and yet the run can be repeated.
  expect_success(
      run_rainfade({"sim", "--config", scratch_ / "out/settings.toml", "-o", scratch_ / "again"}));
  EXPECT_EQ(summary("frames", "again"), 5);
}

TEST_P(RunFolder, EarlierResultsAreReplacedOnlyWhenAskedAndOnlyOurs) {
  expect_success(run(command("sim", {"source.frames=3"})));
  scratch_.write("out/notes.txt", "mine");
  scratch_.write("out/source.y4m", "mine");
  expect_failure(run(start()), 2, "--force");
  expect_failure(run(from(scratch_ / "missing.mp4", {"--force"})), 2, "missing.mp4");
  EXPECT_EQ(summary("frames"), 3);

  expect_success(run(start({"--force", "source.frames=2"})));
  EXPECT_EQ(summary("frames"), 2);
  EXPECT_EQ(contents(scratch_ / "out/notes.txt"), "mine");
  EXPECT_EQ(contents(scratch_ / "out/source.y4m"), "mine");
  expect_failure(run(from(scratch_ / "out/received.y4m", {"--force"})), 2, "destroy the input");
}

TEST_P(RunFolder, ATraceFromAPipeIsUsedAndSaved) {
  expect_success(
      run(Command{"bash", "-c",
                  R"("$@" channel.trace=<(seq 5 5 100) channel.loss_pattern=<(echo 0001))", "-"} +
          start({"source.frames=5"})));
  EXPECT_GT(summary("datagrams_lost"), 0);
  expect_success(
      run_rainfade({"sim", "--config", scratch_ / "out/settings.toml", "-o", scratch_ / "again"}));
  EXPECT_GT(summary("datagrams_lost", "again"), 0);
}

TEST_P(RunFolder, IsWrittenByOneCommandAtATime) {
  Process first(command(GetParam(), {"source.loop=true", "source.frames=100000"}));
  first.await("pictures played");
  for (const char* mode : {"sim", "run", "sweep", "advise"})
    expect_failure(run(command(mode, {"--force", "-q", "source.frames=2"})), 2,
                   "another run is writing");
  first.signal(SIGINT);
  expect_success(first.wait());
  expect_complete_record();
}

TEST_P(RunFolder, AMistakeGetsOneLineAndLeavesNothingBehind) {
  expect_failure(run(from(scratch_.write("junk.mp4", "not a video"))), 2, "junk.mp4");
  expect_failure(run(start({"channel.los=5%"})), 2, "channel.loss");
  expect_failure(run(start({"--scheme", "fancy"})), 2, "ecc-ifr");
  expect_failure(run(start({"--frobnicate"})), 2, "--frobnicate");
  expect_failure(run(start({"receiver.latency_ms=20", "channel.delay_ms=40"})), 2, "too short");
  expect_failure(run(start({"--video", clip_, "--force"})), 2, "destroy the input");
  expect_failure(run(start({"--video", scratch_.write("kept.mp4", "earlier")})), 2, "--force");
  expect_failure(run(start({"--video", scratch_ / "nowhere/a.mp4"})), 2, "nowhere");
  EXPECT_FALSE(fs::exists(scratch_ / "out"));
}

TEST_P(RunFolder, AFullDiskGetsOneLine) {
  expect_failure(run(start({"--video", "/dev/full"})), 1, "No space left");
  expect_failure(run(Command{"prlimit", "--fsize=100000"} + start({"--force"})), 1,
                 "free some space");
}

TEST_P(RunFolder, CtrlCLeavesPlayableVideoACompleteRecordAndNoProcess) {
  const std::string video = scratch_ / "copy.mp4";
  Process process(command(GetParam(), {"source.loop=true", "source.frames=100000", "--video", video,
                                       "channel.delay_ms=100"}));
  process.await("pictures played");
  const std::vector<pid_t> children = children_of(process.id());
  EXPECT_EQ(children.size(), GetParam() == "run" ? 3U : 0U);
  process.signal(SIGINT);
  expect_success(process.wait());

  EXPECT_TRUE(std::ranges::none_of(children, is_alive));
  expect_complete_record();
  EXPECT_THAT(contents(scratch_ / "out/summary.json"), HasSubstr("\"interrupted\": true"));
  EXPECT_EQ(read_clip(video).pictures.size(), summary("frames"));
}

TEST_P(RunFolder, PlaysInAWindowOrSaysThatThereIsNoDisplay) {
  expect_failure(run(Command{"env", "-i"} + start({"--show"})), 2, "no display");
  expect_success(run(Command{"env", "SDL_VIDEODRIVER=dummy"} +
                     start({"--tint", "source.frames=5", "channel.loss=30%"})));
  EXPECT_EQ(summary("frames"), 5);
}

INSTANTIATE_TEST_SUITE_P(Modes, RunFolder, testing::Values("sim", "run"));

}  // namespace
}  // namespace rainfade::test
