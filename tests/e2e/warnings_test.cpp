// A warning is true, and none that is due goes missing.
#include <fmt/core.h>

#include <csignal>
#include <thread>

#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Warnings : public ProgramTest {
 protected:
  /// What a command that succeeds says on stderr.
  static std::string said_by(const Command& words) {
    const Finished finished = run(words + Command{"-q"});
    expect_success(finished);
    return finished.err;
  }
};

TEST_F(Warnings, ASettingThatIsIgnoredChangesNothing) {
  const Command lossy = {"--scheme",
                         "h264",
                         "source.frames=100",
                         "source.loop=true",
                         "source.fps=30",
                         "link.budget_kbps=400",
                         "repair.parity=auto",
                         "channel.loss=3%",
                         "channel.delay_ms=40",
                         "receiver.latency_ms=100"};
  said_by(command("sim", lossy, "without"));
  EXPECT_THAT(said_by(command("sim", lossy + Command{"feedback.ifr=true"})),
              HasSubstr("feedback.ifr is ignored"));
  EXPECT_EQ(contents(scratch_ / "out/summary.json"), contents(scratch_ / "without/summary.json"));
}

TEST_F(Warnings, ASettingThatActsIsNotCalledIgnored) {
  EXPECT_THAT(said_by(command("sim", {"--scheme", "h264", "codec.prediction=neighbour",
                                      "codec.intra_period=5"})),
              Not(HasSubstr("codec.intra_period is ignored")));
  EXPECT_THAT(said_by(command("encode", {"link.budget_kbps=100", "codec.quant=5"}, "clip.h263")),
              Not(HasSubstr("codec.quant is ignored")));

  Process receiver({program("rainfade-receiver"), "--listen", ":0", "fec.rescue=guided",
                    "channel.jitter_ms=20"});
  receiver.await("listening");
  receiver.signal(SIGINT);
  EXPECT_THAT(receiver.wait().err, Not(HasSubstr("ignored")));
}

TEST_F(Warnings, ASweepSaysThatH264LacksTheDefaultSchemesCode) {
  EXPECT_THAT(said_by(command("sweep", {"--seeds", "1", "codec.name=h263,h264"})),
              HasSubstr("codec.name=h264 runs without the default scheme's code"));
  const std::vector<double> parity = read_csv(scratch_ / "out/results.csv")["parity_bytes"];
  EXPECT_THAT(parity, testing::ElementsAre(testing::Gt(0), 0));
}

TEST_F(Warnings, StripesThatAreMostlyHeaderAreNamed) {
  EXPECT_THAT(said_by(command("sim", {"fec.depth=32", "fec.depth_ms=0", "codec.quant=31"})),
              HasSubstr("raise fec.depth_ms"));
}

TEST_F(Warnings, AScheduleDoesNotHideABudgetThatWasExceeded) {
  const auto said_with = [&](const std::string& step) {
    return said_by(command(
        "sim", {"--force", "link.budget_kbps=4", "channel.schedule=[{at_ms=500," + step + "}]"}));
  };
  EXPECT_THAT(said_with("rate_kbps=5000"), HasSubstr("over link.budget_kbps=4,"));
  // Five pictures at 4 and fifteen at 2.
  EXPECT_THAT(said_with("link.budget_kbps=2"), HasSubstr("over link.budget_kbps=2.5,"));
  EXPECT_THAT(said_with("link.budget_kbps=500"), Not(HasSubstr("over link.budget_kbps")));
}

TEST_F(Warnings, ARateThatOnlyTheScheduleSetsIsHeldToItsOwnPictures) {
  const auto said_with = [&](const std::string& step) {
    return said_by(
        command("sim", {"--force", "source.loop=true", "source.frames=60", "codec.quant=2",
                        "channel.schedule=[{at_ms=2000," + step + "}]"}));
  };
  EXPECT_THAT(said_with("link.budget_kbps=2"), HasSubstr("over link.budget_kbps=2,"));
  EXPECT_THAT(said_with("codec.bitrate_kbps=1"), HasSubstr("over codec.bitrate_kbps=1;"));
  // The two seconds before it took far more.
  EXPECT_EQ(said_with("link.budget_kbps=40"), "");
}

TEST_F(Warnings, ASweepGivesEachThatOneOfItsRunsWould) {
  const std::string said = said_by(
      command("sweep", {"--scheme", "plain,raw-rs", "link.budget_kbps=64", "--seeds", "1"}));
  const std::string warning = "scheme=raw-rs seed=1: link.budget_kbps is ignored";
  EXPECT_THAT(said, HasSubstr(warning));
  EXPECT_THAT(contents(scratch_ / "out/report.html"), HasSubstr(warning));
}

TEST_F(Warnings, SeedsThatAllGiveOneRunGiveNoInterval) {
  const Finished sweep =
      run(command("sweep", {"--scheme", "plain,h264", "channel.loss=0,0.2", "--seeds", "3"}));
  EXPECT_THAT(sweep.err, HasSubstr("every seed gave the same run in 2 of 4 combinations"));
  EXPECT_THAT(sweep.out, Not(HasSubstr("± 0.00")));
  using testing::Gt;
  using testing::IsNan;
  EXPECT_THAT(read_csv(scratch_ / "out/means.csv")["psnr_y_ci95"],
              testing::ElementsAre(IsNan(), Gt(0), IsNan(), Gt(0)));
  EXPECT_THAT(read_csv(scratch_ / "out/differences.csv")["psnr_y_ci95"],
              testing::ElementsAre(IsNan(), Gt(0)));
}

TEST_F(Warnings, NorDoSeedsThatMoveOnlyTheLatency) {
  const Finished sweep = run(command("sweep", {"--scheme", "plain", "channel.jitter_ms=5",
                                               "channel.delay_ms=20", "--seeds", "3"}));
  EXPECT_THAT(sweep.err, HasSubstr("every seed gave the same run"));
  auto means = read_csv(scratch_ / "out/means.csv");
  EXPECT_THAT(means["psnr_y_ci95"][0], testing::IsNan());
  EXPECT_GT(means["latency_ms_p50_ci95"][0], 0);
}

TEST_F(Warnings, NorDoesAdviceClaimOne) {
  const Finished advice = run(command("advise", {"source.frames=4", "--seeds", "2"}));
  EXPECT_THAT(advice.out, HasSubstr("every seed gives the same run"));
  EXPECT_THAT(advice.out, Not(HasSubstr("±")));
}

TEST_F(Warnings, ALatencyThatRanAwayIsTold) {
  EXPECT_THAT(
      said_by(command("sim", {"codec.quant=2", "channel.rate_kbps=100", "channel.queue_ms=60000"})),
      HasSubstr("the latency varied by"));
}

TEST_F(Warnings, ALatencyThatIsSetIsNotAskedFor) {
  EXPECT_THAT(
      said_by(command("sim", {"--scheme", "auto", "source.loop=true", "source.seconds=4",
                              "receiver.latency_ms=150",
                              "channel.schedule=[{at_ms=0,down=true},{at_ms=2000,down=false}]"})),
      Not(HasSubstr("set receiver.latency_ms")));
}

TEST_F(Warnings, CongestionControlThatCouldNotActIsTold) {
  const Command narrow = {"--scheme", "auto", "source.loop=true", "source.seconds=3",
                          "channel.rate_kbps=20"};
  EXPECT_THAT(said_by(command("sim", narrow + Command{"link.budget_kbps=0"}, "free")),
              HasSubstr("link.adapt does nothing with link.budget_kbps=0"));
  EXPECT_THAT(said_by(command("sim", narrow + Command{"back_channel.cut=true"}, "deaf")),
              HasSubstr("link.adapt does nothing without feedback"));
  EXPECT_THAT(said_by(command("sim", narrow)), Not(HasSubstr("link.adapt")));
}

class Stall : public Warnings, public testing::WithParamInterface<std::string> {};

TEST_P(Stall, OfAProgramIsToldByItsName) {
  Process live(command("run", {"source.loop=true", "source.frames=70"}));
  live.await("pictures played");
  const std::vector<pid_t> children = children_of(live.id());
  const auto stopped = std::ranges::find_if(children, [&](pid_t child) {
    return contents(fmt::format("/proc/{}/cmdline", child)).find("rainfade-" + GetParam()) !=
           std::string::npos;
  });
  ASSERT_NE(stopped, children.end());
  kill(*stopped, SIGSTOP);
  std::this_thread::sleep_for(std::chrono::seconds(3));  // the stall itself
  kill(*stopped, SIGCONT);
  const Finished finished = live.wait();
  expect_success(finished);
  EXPECT_THAT(finished.err, testing::ContainsRegex("the " + GetParam() + " stalled for [2-9]"));
}

INSTANTIATE_TEST_SUITE_P(Warnings, Stall, testing::Values("channel", "receiver"));

TEST_F(Warnings, AnInputThatIsCutShortIsTold) {
  const std::string whole = clip_;
  for (const std::string kind : {"y4m", "mkv", "ts", "avi", "h264"}) {
    clip_ = scratch_ / ("whole." + kind);
    ffmpeg({"-i", whole, clip_});
    EXPECT_EQ(said_by(command("sim", {"--force"})), "") << kind;
    const std::string bytes = contents(clip_);
    clip_ = scratch_.write("cut." + kind, bytes.substr(0, bytes.size() * 4 / 5 | 1));
    EXPECT_THAT(said_by(command("sim", {"--force"})), HasSubstr("cut short")) << kind;
  }
}

TEST_F(Warnings, AnInterlacedInputIsTold) {
  const std::string progressive = std::exchange(clip_, scratch_ / "fields.mp4");
  ffmpeg({"-i", progressive, "-vf", "interlace", "-flags", "+ildct", clip_});
  EXPECT_THAT(said_by(command("sim")), HasSubstr("is interlaced"));
}

}  // namespace
}  // namespace rainfade::test
