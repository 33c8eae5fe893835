// `rainfade compare` as a command: its results, its resuming, and systems that misbehave.
#include <csignal>
#include <filesystem>
#include <sstream>

#include "common/base/text.hpp"
#include "tests/e2e/browser.hpp"
#include "tests/e2e/compare_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Compare : public CompareTest {
 protected:
  /// A system whose receiver is `script`, and whose sender sends one datagram and reads on.
  std::string with_receiver(const std::string& name, const std::string& script) const {
    return scratch_.write(name, fmt::format(R"(
sender = ["bash", "-c", "echo >/dev/udp/127.0.0.1/{{to}}; exec cat >/dev/null"]
receiver = ["bash", "-c", '''{}''']
)",
                                            script));
  }

  /// The processes that a script has listed in a file.
  std::vector<pid_t> listed(const std::string& name) const {
    std::vector<pid_t> processes;
    std::istringstream text(contents(scratch_ / name));
    for (pid_t process = 0; text >> process;) processes.push_back(process);
    return processes;
  }

  /// Ignores SIGTERM, and leaves an orphan in a session of its own.
  static constexpr const char* kStubborn =
      "trap '' TERM; (setsid sleep 600 & echo $! >>pids); echo $$ >>pids; echo ready >ready; "
      "while :; do sleep 1; done";
};

TEST_F(Compare, ASystemThatFailsIsARowAndTheOthersGoOn) {
  const Command bad = {
      with_receiver("crashes.toml", "echo 'my last words' >&2; kill -SEGV $$"),
      with_receiver("babbles.toml", "echo 'no video'; sleep 600"),
      with_receiver("silent.toml", "sleep 600"),
      with_receiver("hangs.toml", "head -c 80000 clip.y4m; sleep 600"),
      scratch_.write("absent.toml", "sender = ['no-such-program']\nreceiver = ['cat']")};
  const Finished finished = run(compare(join(bad + Command{stand_in()}, ","), {"-j", "6"}));
  expect_success(finished);
  EXPECT_EQ(trial(0).trial().failure(),
            "bash was ended by signal 11 at the receiver\nreceiver: my last words");
  EXPECT_THAT(trial(1).trial().failure(), HasSubstr("wrote 'no video', where Y4M should begin"));
  EXPECT_THAT(trial(2).trial().failure(), HasSubstr("wrote no picture"));
  EXPECT_THAT(trial(3).trial().failure(), HasSubstr("it hung"));
  EXPECT_THAT(trial(4).trial().failure(), HasSubstr("it needs no-such-program"));
  EXPECT_FALSE(trial(0).summary().has_psnr_y());
  EXPECT_GT(trial(5).summary().psnr_y(), 30);
  EXPECT_THAT(finished.err, HasSubstr("my last words"));
  EXPECT_THAT(contents(scratch_ / "out/results.csv"), HasSubstr("my last words"));
  EXPECT_THAT(finished.out, testing::ContainsRegex("\n1  [^\n]*stand-in.toml"));
  EXPECT_EQ(count_of(contents(scratch_ / "out/league.csv"), "failed in 1 of 1"), 5);
}

TEST_F(Compare, NoProcessOutlivesItHoweverItEnds) {
  const std::string system = with_receiver("stubborn.toml", kStubborn);
  for (const int signal : {SIGINT, SIGKILL}) {
    std::filesystem::remove(scratch_ / "pids");
    std::filesystem::remove(scratch_ / "ready");
    expect_success(run({"mkfifo", scratch_ / "ready"}));
    Process bench(Command{"env", "TMPDIR=" + scratch_ / ""} + compare(system));
    EXPECT_EQ(run({"cat", scratch_ / "ready"}).out, "ready\n");
    bench.signal(signal);
    EXPECT_EQ(bench.wait().status, signal == SIGINT ? 1 : 128 + SIGKILL);
    ASSERT_EQ(listed("pids").size(), 2);
    for (const pid_t process : listed("pids")) {
      if (signal == SIGKILL) await_end(process);
      EXPECT_FALSE(is_alive(process));
    }
  }
}

TEST_F(Compare, ResumesAndTriesAFailedTrialAgain) {
  const std::string flaky = scratch_.write("flaky.toml", fmt::format(R"(
both = ["sh", "-c", "echo >>starts; test -e mended && exec python3 {}/tests/support/stand_in.py {{to}} 0 '' '' 9"]
)",
                                                                     RAINFADE_SOURCE_DIR));
  const Finished failed = run(compare(flaky, {"--fail-if", "freezes>5"}));
  EXPECT_EQ(failed.status, 3) << "a failed trial's measures are null";
  EXPECT_EQ(run(compare(flaky)).status, 1);
  scratch_.write("mended", "");
  expect_success(run(compare(flaky)));
  const std::string first = json_line(trial());
  const bool is_kept = !trial().summary().screen().host_busy();
  expect_success(run(compare(flaky, {"--seeds", "2"})));
  EXPECT_EQ(json_line(trial()) == first, is_kept);
  EXPECT_EQ(trial(0, 2).summary().seed(), 2);

  const std::string both =
      flaky + "," + scratch_.write("absent.toml", "both = ['no-such-program']");
  expect_success(run(compare(both, {"--seeds", "2"})));
  EXPECT_EQ(json_line(trial()) == first, is_kept) << "a system can be added";

  expect_failure(run(compare(flaky, {"channel.loss=1%"})), 2, "can only be added to");
  scratch_.write("flaky.toml", contents(flaky) + "# changed");
  EXPECT_THAT(run(compare(both, {"--seeds", "2"})).err, HasSubstr("can only be added to"));
}

TEST_F(Compare, TheSearchKeepsTheBestSettingsWithinTheBudget) {
  const std::string system = stand_in(
      "dropped = '1 2 3'\nbytes = 5000\n[search]\nbytes = [5000, 100]\ndropped = ['1 2 3', '']");
  expect_success(
      run(compare(system, {"--search", "link.budget_kbps=50", "receiver.latency_ms=500"})));
  EXPECT_THAT(trial().trial().setup(), HasSubstr("bytes=100,dropped=,"));
  EXPECT_EQ(trial().summary().psnr_y(), 100);
  const std::vector<v1::SweepRun> pilots = runs_in(scratch_ / "out/search.jsonl");
  ASSERT_EQ(pilots.size(), 3);
  EXPECT_NE(pilots[0].summary().seed(), trial().summary().seed());
}

TEST_F(Compare, MistakesAreRefusedBeforeAnyTrial) {
  const auto refuses = [&](const std::string& systems, const Command& more,
                           const std::string& cause) {
    expect_failure(run(compare(systems, more)), 2, cause);
    EXPECT_FALSE(std::filesystem::exists(scratch_ / "out"));
  };
  refuses("webrtcc", {}, "did you mean webrtc?");
  refuses("auto,auto", {}, "given twice");
  refuses("srt", {"srt.keyframes=3"}, "has no setting 'keyframes'; it has keyint");
  refuses("auto[channel.loss=1%]", {}, "the same for every system");
  refuses("auto[codec.quant=99]", {}, "codec.quant");
  refuses("auto", {"link.budget_kbps=0"}, "within a budget");
  refuses("auto", {"source.size=32x32"}, "no room for the mark");
  refuses("auto", {"--link", "rmcat/5.4"}, "no competing flow of kind video");
  // A settings file comes with a link, perhaps from a stranger, and must not run anything.
  refuses("auto", {"--config", scratch_.write("link.toml", "system = 'stand-in.toml'")}, "system");
  expect_failure(run(Command{"env", "PATH=/nowhere"} + compare("rist")), 2, "rist-tools");
  EXPECT_THAT(run({"env", "PATH=/nowhere", program("rainfade"), "systems"}).out,
              testing::ContainsRegex("webrtc +missing .*install chromium"));
}

using CompareDrawn = Drawn<CompareTest>;

TEST_F(CompareDrawn, LeavesWhatASweepLeavesAndALeague) {
  const std::string hostile = "$(touch run) <b>";
  const std::string over = scratch_ / (hostile + ".toml");
  std::filesystem::copy(stand_in(), over);
  const Finished finished =
      run(compare("auto," + over + "[bytes=9000,dropped=4 5 6 7]",
                  {"--seeds", "2", "-j", "2", "link.budget_kbps=300", "channel.rate_kbps=5000"}));
  expect_success(finished);
  EXPECT_THAT(finished.err, HasSubstr("over the budget of 300"));
  EXPECT_THAT(finished.out, HasSubstr("over the budget in 2 of 2"));
  EXPECT_THAT(contents(scratch_ / "out/results.csv"), testing::StartsWith("input,system,"));
  EXPECT_THAT(json_line(trial()), HasSubstr("\"frames_damaged\": null"))
      << "what cannot be seen is null, and not 0";
  for (const char* name : {"means.csv", "differences.csv", "deadlines.csv", "league.csv"})
    EXPECT_THAT(contents(scratch_ / "out/" + name), HasSubstr("psnr_y,psnr_y_ci95")) << name;

  const std::string page = drawn(scratch_ / "out/report.html");
  for (const char* part :
       {"4 live trials", "From the first", "Quality over time", "another deadline",
        "rainfade compare -i", "capacity", "$(touch run) &lt;b&gt;"})
    EXPECT_THAT(page, HasSubstr(part));
  EXPECT_EQ(count_of(page, "<img"), 3);
  EXPECT_THAT(page, Not(HasSubstr(hostile)));
  expect_success(run_rainfade({"report", scratch_ / "out", "--figures", scratch_ / "figures"}));
}

}  // namespace
}  // namespace rainfade::test
