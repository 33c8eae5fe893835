// --force replaces results, and never an input or a file that rainfade did not write.
#include <filesystem>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

class UsersFiles : public ProgramTest {
 protected:
  void expect_kept(const std::string& path, const Command& words, const std::string& cause) const {
    const std::string before = contents(path);
    expect_failure(run(Command{"timeout", "20"} + words + Command{"--force", "-q"}), 2, cause);
    EXPECT_EQ(contents(path), before) << path;
  }

  void expect_unrelated_kept(const std::string& name, const Command& words) const {
    expect_kept(scratch_.write("out/" + name, "mine\n"), words, "not a result");
    std::filesystem::remove_all(scratch_ / "out");
  }

  Command sender() const { return {program("rainfade-sender"), "-i", clip_, "--to", ":9"}; }
  static Command channel() { return {program("rainfade-channel"), "--listen", ":0", "--to", ":9"}; }
  static Command receiver() { return {program("rainfade-receiver"), "--listen", ":0"}; }
};

TEST_F(UsersFiles, OfAResultsNameAreNotReplaced) {
  for (const char* name :
       {"report.html", "settings.toml", "summary.json", "frames.csv", "received.y4m"})
    expect_unrelated_kept(name, command("sim"));
  for (const char* name : {"report.html", "results.csv", "sweep.json", "runs.jsonl"})
    expect_unrelated_kept(name, command("sweep", {"--seeds", "1"}));
  expect_unrelated_kept("advice.txt", command("advise", {"--seeds", "1", "source.frames=2"}));
  expect_unrelated_kept("source.y4m", sender() + Command{"--save-source", "-o", scratch_ / "out"});
  expect_unrelated_kept("received.y4m", receiver() + Command{"-o", scratch_ / "out"});
}

TEST_F(UsersFiles, ThatAreInputsAreNotReplaced) {
  const std::string config = scratch_.write("out/settings.toml", "channel.loss = 0.1\n");
  const std::string trace = scratch_.write("trace", "1\n2\n");
  const std::string cause = "destroy the input";
  expect_kept(config, command("sim", {"--config", config}), cause);
  expect_kept(config, command("encode", {"--config", config}, "out/settings.toml"), cause);
  expect_kept(trace, command("sim", {"channel.trace=" + trace, "--pcap", trace}, "other"), cause);
  expect_kept(trace, channel() + Command{"channel.trace=" + trace, "--save-losses", trace}, cause);
  expect_kept(clip_, sender() + Command{"--scheme", "h264", "--sdp", clip_}, cause);
  expect_success(run(command("sim", {}, "other")));
  expect_kept(clip_, {program("rainfade"), "report", scratch_ / "other", "-o", clip_}, cause);
  const std::string frames = scratch_ / "other/frames.csv";
  expect_kept(frames, {program("rainfade"), "report", scratch_ / "other", "-o", frames},
              "own file");
}

TEST_F(UsersFiles, ARunRepeatsInItsOwnFolderOnlyAsItsSettingsHaveIt) {
  expect_success(run(command("sim", {"channel.loss=10%"})));
  const std::string text = "# my note\n" + contents(scratch_ / "out/settings.toml");
  const std::string config = scratch_.write("out/settings.toml", text);
  const Command again = {program("rainfade"), "sim", "--config", config, "-o", scratch_ / "out"};
  expect_success(run(again + Command{"--force"}));
  EXPECT_EQ(contents(config), text);
  expect_kept(config, again + Command{"channel.loss=20%"}, "destroy the input");
}

TEST_F(UsersFiles, ThatAnInputNamesIndirectlyAreNotReplaced) {
  ffmpeg({"-i", clip_, "-frames:v", "3", scratch_ / "1shot%02d.png"});
  const std::string cause = "destroy the input";
  const auto sim = [&](const std::string& input, const std::string& video) {
    return Command{program("rainfade"), "sim",     "-i", input, "-o",
                   scratch_ / "out",    "--video", video};
  };
  expect_kept(scratch_ / "1shot02.png", sim(scratch_ / "1shot%02d.png", scratch_ / "1shot%02d.png"),
              cause);
  expect_kept(clip_, sim("file:" + clip_, clip_), cause);
  expect_kept(clip_, sim("movie=" + clip_ + ",hflip", clip_) + Command{"source.format=lavfi"},
              cause);
  const std::string name = std::filesystem::path(clip_).filename();
  expect_kept(clip_,
              sim(scratch_.write("list", "ffconcat version 1.0\nfile '" + name + "'\n"), clip_),
              cause);

  const std::string trace = scratch_.write("trace", "1\n2\n");
  expect_success(run(command("sim", {"channel.trace=" + trace})));
  expect_kept(trace, {program("rainfade"), "report", scratch_ / "out", "-o", trace}, cause);
}

TEST_F(UsersFiles, ThatAPlaylistsSegmentsWouldReplaceNeedForce) {
  for (const auto& [playlist, segment] :
       {std::pair{"v.m3u8", "v0.ts"}, {"v.mpd", "chunk-stream0-00001.m4s"}}) {
    const std::string mine = scratch_.write(segment, "mine\n");
    expect_failure(run(command("sim", {"--video", scratch_ / playlist})), 2, "--force");
    EXPECT_EQ(contents(mine), "mine\n");
  }
}

TEST_F(UsersFiles, ThatAPatternOfPicturesNamesNeedForce) {
  const std::string mine = scratch_.write("p2.png", "mine\n");
  expect_failure(run(command("sim", {"--video", scratch_ / "p%d.png"})), 2, "--force");
  EXPECT_EQ(contents(mine), "mine\n");
  expect_success(run(command("sim", {"--video", scratch_ / "p%03d.png"})));
}

}  // namespace
}  // namespace rainfade::test
