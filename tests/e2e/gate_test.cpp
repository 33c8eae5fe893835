// --fail-if, as a user's own CI would use it.
#include <fmt/core.h>

#include <filesystem>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

class FailIf : public ProgramTest {
 protected:
  const Command outage_ = {"-q", "--force", "receiver.latency_ms=300",
                           "channel.schedule=[{at_ms=500,down=true},{at_ms=1200,down=false}]"};
};

TEST_F(FailIf, GivesStatusThreeAndStillWritesTheResults) {
  for (const char* mode : {"sim", "run"}) {
    const Finished failed = run(command(
        mode, outage_ + Command{"--fail-if", "psnr_y<5", "--fail-if", "freeze_percent > 1"}));
    EXPECT_EQ(failed.status, 3);
    EXPECT_THAT(failed.err, testing::HasSubstr("--fail-if freeze_percent>1 (it is "));
    expect_complete_record();
  }
}

TEST_F(FailIf, EachRelationMeansWhatItSays) {
  for (const auto& [condition, status] : {std::pair{"freezes>1", 0},
                                          {"freezes>=1", 3},
                                          {"freezes<1", 0},
                                          {"freezes<=1", 3},
                                          {"freezes==1", 3},
                                          {"freezes!=1", 0},
                                          {"frames!=19", 3},
                                          {"damaged_percent>99%", 0}})
    EXPECT_EQ(run(command("sim", outage_ + Command{"--fail-if", condition})).status, status)
        << condition;
}

TEST_F(FailIf, AMeasureThatIsNullFails) {
  expect_failure(run(command("sim", {"-q", "--fail-if", "fairness<0.5"})), 3, "it is null");
  expect_failure(run_rainfade({"score", "-q", clip_, clip_, "--fail-if", "vmaf<50"}), 3,
                 "it is null");
  expect_success(run_rainfade({"score", clip_, clip_, "--fail-if", "psnr_y<50"}));
}

TEST_F(FailIf, ASweepTestsTheMeanOfEachCombination) {
  const Command sweep =
      command("sweep", {"-q", "--scheme", "plain", "channel.loss=5%,20%", "--seeds", "4"});
  expect_success(run(sweep));
  const double mean = read_csv(scratch_ / "out/means.csv")["psnr_y"].at(1);
  expect_success(run(sweep + Command{"--fail-if", fmt::format("psnr_y<{}", mean - 0.01)}));
  expect_failure(run(sweep + Command{"--fail-if", fmt::format("psnr_y<{}", mean + 0.01)}), 3,
                 "at channel.loss=0.2)");
}

TEST_F(FailIf, TheManualsModemLogImportsAsPrintedAndItsDeadSecondFreezes) {
  const std::string log = RAINFADE_SOURCE_DIR "/examples/field-link/modem.csv";
  const Finished imported = run_rainfade({"import", log, "-o", scratch_ / "link.toml", "--rate",
                                          "UL_bitrate:kbps", "--rtt", "PINGAVG:ms"});
  EXPECT_THAT(contents(RAINFADE_SOURCE_DIR "/docs/field-links.md"),
              testing::HasSubstr(imported.out.substr(imported.out.find("modem.csv: "))));
  const Command gate =
      command("sim", {"-q", "--force", "--config", scratch_ / "link.toml",
                      "receiver.latency_ms=200", "--fail-if", "freeze_ms_max>700"});
  expect_success(run(gate));
  EXPECT_EQ(run(gate + Command{"channel.start_ms=7500"}).status, 3);
  EXPECT_NEAR(summary("freeze_ms_max"), 1000, 200);
}

TEST_F(FailIf, TheManualsSecondModemCarriesTheVideoThroughTheFirstOnesDeadSecond) {
  Command gate = command("sim", {"-q", "--force", "--scheme", "auto", "receiver.latency_ms=200",
                                 "channel.start_ms=7500", "--fail-if", "freeze_ms_max>700"});
  for (const auto& [log, path] : {std::pair("modem", "1"), std::pair("modem2", "2")}) {
    const std::string link = scratch_ / fmt::format("{}.toml", log);
    expect_success(run_rainfade(
        {"import", fmt::format(RAINFADE_SOURCE_DIR "/examples/field-link/{}.csv", log), "-o", link,
         "--path", path, "--rate", "UL_bitrate:kbps", "--rtt", "PINGAVG:ms"}));
    gate = gate + Command{"--config", link};
  }
  expect_success(run(gate));
  EXPECT_EQ(run(gate + Command{"link.paths=first"}).status, 3);
}

TEST_F(FailIf, AWrongConditionIsRefusedBeforeAnyWork) {
  expect_failure(run(command("sim", {"--fail-if", "freze_percent>1"})), 2,
                 "did you mean freeze_percent?");
  for (const char* condition : {"freezes", "freezes>", "freezes=>1", "freezes>nan"})
    expect_failure(run(command("sim", {"--fail-if", condition})), 2, "in quotes for the shell");
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "out"));
}

}  // namespace
}  // namespace rainfade::test
