// `rainfade advise`.
#include "common/base/text.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

using Advise = ProgramTest;

TEST_F(Advise, RanksSchemesAndGivesACommandThatRuns) {
  const Finished advice =
      run(command("advise", {"-q", "--seeds", "2", "channel.ber=1e-3", "link.budget_kbps=150"}));
  expect_success(advice);
  const auto lines = split(trim(advice.out), '\n');
  ASSERT_GT(lines.size(), 2);
  // Every datagram has bit errors, which only the convolutional code mends.
  EXPECT_THAT(std::string(lines[1]), HasSubstr("ecc-ifr"));
  EXPECT_THAT(advice.out, HasSubstr("On 2 fresh seeds"));
  EXPECT_EQ(contents(scratch_ / "out/advice.txt"), advice.out);
  expect_success(run({"sh", "-c",
                      "cd " + shell_word(scratch_ / "") + " && " + shell_word(program("rainfade")) +
                          std::string(lines.back().substr(std::string_view("rainfade").size()))}));
  EXPECT_GT(summary("psnr_y", "best"), 30);
  expect_failure(run(command("advise", {"fec.rate=1/2"}, "other")), 2, "advise chooses fec.rate");
}

TEST_F(Advise, ALaterRoundTakesTheRunsOfAnEarlierOne) {
  const Finished advice = run(
      command("advise", {"--fixed", "--seeds", "2", "channel.loss=10%", "link.budget_kbps=150"}));
  expect_success(advice);
  // Only the two candidates that combine gains are new among the finalists.
  EXPECT_THAT(advice.err, testing::Not(testing::ContainsRegex("finalists: ([5-9]|1.) runs made")));
  EXPECT_THAT(advice.err, HasSubstr("confirmation: 4 runs made"));
  const std::string refining = contents(scratch_ / "out/refining/results.csv");
  const std::string finalists = contents(scratch_ / "out/finalists/results.csv");
  const auto rows = split(trim(finalists), '\n');
  ASSERT_GE(rows.size(), 9);
  for (const std::string_view row : std::span(rows).subspan(1, 8))
    EXPECT_THAT(refining, HasSubstr(std::string(row)));
}

class AdviseGoal : public ProgramTest {
 protected:
  /// The link carries half of the budget.
  Finished advise(const Command& goal) const {
    return run(command(
        "advise",
        Command{"-q", "--force", "--fixed", "--seeds", "1", "source.loop=true", "source.frames=40",
                "link.budget_kbps=200", "channel.rate_kbps=100", "receiver.latency_ms=600"} +
            goal));
  }

  /// What a Python expression makes of advice.json, which it knows as `advice`.
  std::string read(const std::string& expression) const {
    const Finished python =
        run({"python3", "-c",
             "import json, sys; advice = json.load(open(sys.argv[1])); print(" + expression + ")",
             scratch_ / "out/advice.json"});
    expect_success(python);
    return std::string(trim(python.out));
  }

  double best(const std::string& key) const {
    return std::stod(read("advice['best']['measures']['" + key + "']['mean']"));
  }
};

TEST_F(AdviseGoal, FixedFindsARateThatFitsTheLink) {
  expect_success(advise({}));
  EXPECT_EQ(read("{one['scheme'] for one in advice['ranking']}"), "{'h264'}");
  EXPECT_THAT(std::stod(read("advice['best']['settings']['link.budget_kbps']")),
              testing::AllOf(testing::Ge(70), testing::Le(120)));
  EXPECT_EQ(best("damaged_percent"), 0);
}

TEST_F(AdviseGoal, FollowsTheObjectiveWithinTheRequirements) {
  expect_success(advise({"--minimize", "wire_kbps"}));
  const double least_kbps = best("wire_kbps");
  const double its_psnr = best("psnr_y");
  expect_success(
      advise({"--minimize", "wire_kbps", "--require", "psnr_y>" + std::to_string(its_psnr + 4)}));
  EXPECT_GT(best("psnr_y"), its_psnr + 4);
  EXPECT_GT(best("wire_kbps"), least_kbps);
  EXPECT_EQ(read("min(one['measures']['wire_kbps']['mean'] for one in advice['ranking'] if "
                 "one['meets_requirements'])"),
            read("advice['best']['measures']['wire_kbps']['mean']"));
}

TEST_F(AdviseGoal, SaysSoIfNothingMeetsThem) {
  const Finished unmet = advise({"--require", "psnr_y>99"});
  EXPECT_EQ(unmet.status, 3);
  EXPECT_THAT(unmet.out, testing::HasSubstr(" in psnr_y, against psnr_y>99."));
  EXPECT_EQ(read("advice['requirements_met'], advice['verdict']"), "False unmet");
  expect_failure(advise({"--maximize", "psnr_y", "--minimize", "freezes"}), 2, "--require");
}

}  // namespace
}  // namespace rainfade::test
