// `rainfade sweep` and `rainfade merge`.
#include <csignal>
#include <filesystem>

#include "tests/e2e/browser.hpp"
#include "tests/e2e/sweep_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;
using Sweep = SweepTest;

TEST_F(Sweep, IsTheSameOnOneThreadOnTwoAndInShards) {
  expect_success(run(sweep({"--jobs", "1"}, "one")));
  EXPECT_EQ(count_of(contents(scratch_ / "one/results.csv"), "\n"), 41);
  expect_success(run(sweep({"--jobs", "2"}, "two")));
  EXPECT_TRUE(results("two") == results("one"));

  Process first(sweep({"--shard", "1/3"}, "shared"));
  Process third(sweep({"--shard", "3/3"}, "shared"));
  expect_success(first.wait());
  expect_success(third.wait());
  expect_failure(run_rainfade({"merge", scratch_ / "shared"}), 2, "lacks 13 of its 40 runs");
  expect_failure(run_rainfade({"report", scratch_ / "shared", "-o", "-"}), 2, "lacks 13");
  expect_success(run(sweep({"--shard", "2/3"}, "apart")));
  expect_success(
      run_rainfade({"merge", scratch_ / "apart", scratch_ / "shared", "-o", scratch_ / "merged"}));
  EXPECT_TRUE(results("merged") == results("one"));
  expect_success(run_rainfade({"merge", "--force", scratch_ / "shared", scratch_ / "apart"}));
  EXPECT_TRUE(results("shared") == results("one"));
}

TEST_F(Sweep, ResumesAfterAKillWithNoRunRepeatedOrLost) {
  // The sweep is too long to end by itself, and the kill comes with its first line of progress.
  for (const int signal : {SIGKILL, SIGINT}) {
    Process sweeping(sweep({"--seeds", "100000", "--jobs", "1"}));
    EXPECT_THAT(sweeping.await(" of 400000 runs, "), HasSubstr(" left"));
    sweeping.signal(signal);
    EXPECT_EQ(sweeping.wait().status, signal == SIGKILL ? 128 + SIGKILL : 1);
    EXPECT_FALSE(std::filesystem::exists(scratch_ / "out/results.csv"));
  }
  // The same runs, as a sweep that has few left to make, with its last line cut short.
  const std::string journal = contents(scratch_ / "out/runs.jsonl");
  const int done = count_of(journal, "\n") - 1;
  const Command seeds = {"--seeds", std::to_string(done / 4 + 2)};
  std::string plan = contents(scratch_ / "out/sweep.json");
  scratch_.write("out/sweep.json",
                 plan.replace(plan.find("\"seeds\": 100000"), 15, "\"seeds\": " + seeds[1]));
  scratch_.write("out/runs.jsonl", journal.substr(0, journal.rfind('\n') - 20));

  EXPECT_THAT(run(sweep(seeds)).err, HasSubstr("resuming: " + std::to_string(done) + " of"));
  EXPECT_EQ(count_of(contents(scratch_ / "out/runs.jsonl"), "}\n"), 4 * (done / 4 + 2));
  expect_success(run(sweep(seeds, "whole")));
  EXPECT_TRUE(results("out") == results("whole"));
}

TEST_F(Sweep, MoreSeedsAddToItAndFewerAreRefused) {
  expect_success(run(sweep({"--seeds", "2"})));
  EXPECT_THAT(run(sweep({"--seeds", "3"})).err, HasSubstr("8 of 12 runs are done"));
  expect_success(run(sweep({"--seeds", "3"}, "fresh")));
  expect_failure(run(sweep({"--seeds", "2"})), 2, "with 3 seeds");
  EXPECT_TRUE(results("out") == results("fresh"));
}

TEST_F(Sweep, NeverMixesInRunsOfOtherSettingsClipsOrFiles) {
  const Command base = {"--seeds", "1", "channel.loss_pattern=" + scratch_.write("losses", "0001")};
  expect_success(run(sweep(base)));
  const std::string before = results("out");
  expect_failure(run(sweep(base + Command{"codec.quant=9"})), 2, "--force");
  expect_failure(run(sweep(base + Command{"--seed", "2"})), 2, "--force");
  scratch_.write("losses", "0010");
  expect_failure(run(sweep(base)), 2, "--force");
  scratch_.write("losses", "0001");
  Clip other = moving_clip(kPictures);
  std::ranges::reverse(other.pictures);
  scratch_.write("clip.y4m", other);
  expect_failure(run(sweep(base)), 2, "--force");
  EXPECT_TRUE(results("out") == before);

  scratch_.write("out/notes.txt", "mine");
  expect_success(run(sweep(base + Command{"--force"})));
  EXPECT_FALSE(results("out") == before);
  EXPECT_EQ(contents(scratch_ / "out/notes.txt"), "mine");
}

TEST_F(Sweep, ASecondOneInTheFolderIsRefused) {
  Process first(sweep({"--seeds", "100000", "--jobs", "1"}));
  first.await(" left");
  expect_failure(run(sweep({"--seeds", "100000"})), 2, "another sweep is writing");
}

TEST_F(Sweep, WrongInputIsRefusedBeforeAnythingIsWritten) {
  expect_failure(run(sweep({"channel.los=1%,2%"})), 2, "did you mean channel.loss");
  expect_failure(run(sweep({"channel.loss=1%,200%"})), 2, "200%");
  expect_failure(run(sweep({"channel.loss=1%,0.01"})), 2, "twice");
  expect_failure(run(sweep({"channel.delay_ms=10,90", "receiver.latency_ms=50"})), 2,
                 "channel.delay_ms=90: ");
  expect_failure(run(sweep({"-i", scratch_ / "absent.y4m"})), 2, "absent.y4m");
  expect_failure(run(sweep({"source.loop=true"})), 2, "source.frames");
  expect_failure(run(sweep({"source.loop=true", "source.frames=1e9"})), 2, "at most 64 GiB");
  expect_failure(run(sweep({"--seeds", "0"})), 2, "--seeds");
  expect_failure(run(sweep({"--seeds", "300000"})), 2, "at most");
  expect_failure(run(sweep({"--shard", "0/2"})), 2, "--shard");
  expect_failure(run(sweep({"--compare", "codec.quant"})), 2, "not swept");
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "out"));
  expect_failure(run(sweep({}, "")), 2, "is not empty");
}

TEST_F(Sweep, AFileGivesWhatTheCommandLineDoes) {
  const std::string file = scratch_.write("experiment.toml", R"(
input = "clip.y4m"
scheme = ["plain", "ecc-ifr"]
seeds = 2
channel.ber = ["0.01%", 3e-3]
)");
  expect_success(run_rainfade({"sweep", file, "-o", scratch_ / "file"}));
  expect_success(run(sweep({"--seeds", "2"})));
  EXPECT_TRUE(results("file") == results("out"));
}

TEST_F(Sweep, ReadsEachClipOnceSoAPipeWillDo) {
  Process sweeping({program("rainfade"), "sweep", "-i", "-", "-o", scratch_ / "out", "--scheme",
                    "plain,ecc", "--seeds", "2"});
  sweeping.feed(contents(clip_));
  expect_success(sweeping.wait());
  EXPECT_EQ(count_of(contents(scratch_ / "out/results.csv"), "\nstdin,"), 4);
}

TEST_F(Sweep, WarnsOnceOfWhatItsRunsWarnOfAndOfKeysThatNeverCount) {
  const Finished finished =
      run(sweep({"source.frames=30", "fec.rate=1/2", "channel.burst=3", "--seeds", "2"}));
  EXPECT_EQ(count_of(finished.err, "the input ended after 20"), 1);
  EXPECT_THAT(finished.err, HasSubstr("in 8 runs"));
  EXPECT_THAT(finished.err, HasSubstr("channel.burst is ignored"));
  EXPECT_THAT(finished.err, testing::ContainsRegex("scheme=plain.*fec.rate is ignored"));
}

TEST_F(Sweep, WarnsOfAClipThatIsShorterThanItsSeconds) {
  EXPECT_THAT(run(sweep({"source.seconds=60", "--seeds", "1"})).err,
              HasSubstr(" of source.seconds=60; source.loop=true"));
}

TEST_F(Sweep, PandasReadsItAndGetsTheSameMeansAndIntervals) {
  if (run({"/usr/bin/env", "/usr/bin/python3", "-c", "import pandas"}).status != 0)
    GTEST_SKIP() << "there is no pandas";
  scratch_.write(kHostileName, moving_clip(5));
  expect_success(run_here(
      sweep({"-i", kHostileName, "channel.burst=unset,2", "channel.loss=5%", "--per-picture"})));
  const Finished python = run_here({"/usr/bin/python3", "-c", R"(
import os, pandas
runs = pandas.read_csv("out/results.csv")
assert len(runs) == 160 and runs.columns.is_unique
assert all(os.path.exists(path) and path[0] != "=" for path in runs["input"])
assert set(runs.select_dtypes(object)) == {"input", "scheme", "mode"}
keys = ["input", "channel.burst", "channel.ber"]
runs = runs.fillna({"channel.burst": 0})
def read(name, index):
    return pandas.read_csv(name).fillna({"channel.burst": 0}).set_index(index)
def check(table, groups):
    student = 2.262157  # at 0.975, with nine degrees of freedom
    assert (table["psnr_y"] - groups.mean()).abs().max(skipna=False) < 1e-5
    assert (table["psnr_y_ci95"] - student * groups.sem()).abs().max(skipna=False) < 1e-5
    assert table["psnr_y_ci95"].max() > 0.1
means = read("out/means.csv", keys + ["scheme"])
check(means, runs.groupby(keys + ["scheme"])["psnr_y"])
paired = runs.pivot(index=keys + ["seed"], columns="scheme", values="psnr_y")
check(read("out/differences.csv", keys), (paired["ecc-ifr"] - paired["plain"]).groupby(keys))
pictures = read("out/pictures.csv", keys + ["scheme"]).groupby(keys + ["scheme"])["psnr_y"]
assert (pictures.mean() - means["psnr_y"]).abs().max(skipna=False) < 1e-5
)"});
  expect_success(python);
}

TEST_F(Sweep, GnuParallelGivesTheSame) {
  if (!is_installed("parallel")) GTEST_SKIP() << "GNU parallel is not installed";
  clip_ = scratch_.write(kHostileName, moving_clip(5));
  const Command direct = sweep({"--seeds", "2", "channel.schedule=[{at_ms=200, loss=\"5%\"}]"});
  expect_success(run(direct));
  const std::string script = RAINFADE_SOURCE_DIR "/deploy/parallel-sweep";
  expect_success(
      run(Command{"env", "RAINFADE=" + program("rainfade"), "PARALLEL_HOME=" + scratch_ / "",
                  script, "3", scratch_ / "spread", "-i", clip_} +
          Command(direct.begin() + 6, direct.end())));
  EXPECT_TRUE(results("spread") == results("out"));
}

}  // namespace
}  // namespace rainfade::test
