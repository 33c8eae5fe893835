// `rainfade reproduce`.
#include <filesystem>

#include "tests/e2e/browser.hpp"
#include "tests/e2e/sweep_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

constexpr const char* kPaper = R"(title = "A <script>paper"
quick_seeds = 3
conditions.seeds = 6
clip = [{name = "moving"}, {name = "absent"}]

[[experiment]]
name = "main"
channel.ber = [0, 1e-3]
variant = [{name = "bare", scheme = "plain"}, {name = "coded", scheme = "ecc", fec.rate = "1/2"}]

[[claim]]
text = "=The code helps"
experiment = "main"
measure = "psnr_y"
of = {variant = "coded", channel.ber = "0.1%"}
minus = "bare"
at_least = 1

[[claim]]
text = "The code is free"
experiment = "main"
measure = "bits"
of = {variant = "coded", channel.ber = 0}
over = "bare"
about = {moving = 0}
within = 5

[[figure]]
title = "Over time"
experiment = "main"
measure = "psnr_y"
published.bare = [30, 29, 28]

[[figure]]
title = "Gain"
experiment = "main"
measure = "ssim_y"
against = "channel.ber"
minus = "bare"
)";

class Reproduce : public SweepTest {
 protected:
  Reproduce() { std::filesystem::create_directory(scratch_ / "clips"); }

  Finished reproduce(const Command& more = {}, const std::string& paper = kPaper) const {
    return run_rainfade(Command{"reproduce", "-q", scratch_.write("paper.toml", paper), "--clips",
                                scratch_ / "clips", "-o", scratch_ / "out"} +
                        more);
  }

  Finished with(const std::string& from, const std::string& to) const {
    std::string paper = kPaper;
    return reproduce({}, paper.replace(paper.find(from), from.size(), to));
  }

  std::string scorecard() const { return contents(scratch_ / "out/scorecard.csv"); }
};

TEST_F(Reproduce, ComputesVerdictsAndNamesAMissingClip) {
  expect_failure(reproduce(), 2, "no video with moving or absent in its name");
  scratch_.write("clips/unmoving.y4m", moving_clip(1));
  scratch_.write("clips/Moving_qcif.y4m", moving_clip(10));
  const Finished quick = reproduce({"--quick"});
  expect_success(quick);
  EXPECT_THAT(quick.err, HasSubstr("no video with absent in its name"));
  EXPECT_THAT(scorecard(),
              ContainsRegex("'=The code helps,,moving,main,dB,1,1,,[0-9.]+,[0-9.]+,3,"));

  expect_success(reproduce());
  EXPECT_THAT(scorecard(), ContainsRegex("helps,,moving,[^\n]*,6,holds\n"));
  EXPECT_THAT(scorecard(), ContainsRegex("helps,,absent,[^\n]*,0,clip missing\n"));
  EXPECT_THAT(scorecard(), ContainsRegex("free,,moving,main,%,0,-5,5,[0-9.]+,,6,differs\n"));
  EXPECT_EQ(count_of(contents(scratch_ / "out/paper-main-moving/runs.jsonl"), "\n"), 24);
}

TEST_F(Reproduce, AClaimThatAgreesWithItsMethodOffIsNotCounted) {
  std::filesystem::create_directory(scratch_ / "clips/uncompressed");
  scratch_.write("clips/uncompressed/moving.y4m", moving_clip(10));
  const std::string reading = R"(
experiment = "main"
measure = "psnr_y"
of = {variant = "coded", channel.ber = 1e-3}
minus = "bare"
)";
  const std::string paper = std::string(kPaper) + R"(
[notes]
why = "A <b>note | with an edge."

[[omitted]]
text = "It looks better"
why = "That is by eye."

[[claim]]
text = "By the code"
at_least = 1
off.fec.code = "none")" + reading +
                            R"(
[[claim]]
text = "By concealment"
at_least = 1
off.receiver.conceal = "copy")" +
                            reading + R"(
[[claim]]
text = "Small"
about = 0.5
note = "why")" + reading + R"(
[[claim]]
text = "Large"
role = "ours"
about = 40)" + reading;
  const Finished finished = reproduce({}, paper);
  expect_success(finished);
  EXPECT_THAT(finished.err, Not(HasSubstr("ignored")));
  EXPECT_THAT(scorecard(), ContainsRegex(",By the code,[^\n]*,holds\n"));
  EXPECT_THAT(scorecard(),
              ContainsRegex("Method off: By the code,,moving,main.off1,dB,1,1,,-[^\n]*,control\n"));
  EXPECT_THAT(scorecard(), ContainsRegex(",By concealment,[^\n]*,calibration\n"));
  EXPECT_THAT(scorecard(), ContainsRegex("Small,,moving,main,dB,0.5,0.25,0.75,[^\n]*,differs\n"));
  EXPECT_THAT(scorecard(), ContainsRegex("Large,,moving,main,dB,40,39,41,[^\n]*,ours\n"));
  EXPECT_THAT(scorecard(), HasSubstr("It looks better,,,,,,,,,,0,not tested\n"));
  EXPECT_THAT(finished.out, HasSubstr("paper: holds 2, differs 2, unclear 0\n"));
  const std::string page = contents(scratch_ / "out/scorecard.md");
  EXPECT_THAT(page, HasSubstr("| differs (1) |\n"));
  EXPECT_THAT(page, HasSubstr(R"(1. A \<b>note \| with an edge.)"));

  scratch_.write("out/scorecard.md", "# My own notes");
  expect_failure(reproduce({}, paper), 2, "is not a result of rainfade's");
}

TEST_F(Reproduce, FindsWhereACurveReachesALevelOnTheClipsThatAnExperimentNames) {
  scratch_.write("clips/moving.y4m", moving_clip(6));
  scratch_.write("clips/other.y4m", moving_clip(1));
  expect_success(reproduce({"--quick"}, R"(title = "Fading"
quick.source.frames = 2
clip = [{name = "moving"}, {name = "other"}]

[[experiment]]
name = "main"
clips = ["moving"]
scheme = "raw-hard"
channel = {radio = "rayleigh", spare_bytes = 52, snr_db = [16, 8, 12]}

[[claim]]
text = "Theory has 1e-2 at 13.85 dB"
experiment = "main"
measure = "luma_ber_db"
reaches = -20
along = "channel.snr_db"
about = 13.85
within = 0.2

[[figure]]
title = "Shifted"
experiment = "main"
measure = "psnr_y"
against = "channel.snr_db"
shift.moving = 9.4
axis = "Another axis"
)"));
  EXPECT_THAT(scorecard(), ContainsRegex("moving,main,dB,[^\n]*,holds\n$"));
  EXPECT_THAT(contents(scratch_ / "out/report.html"), HasSubstr("[\"17.4\","));
  EXPECT_THAT(contents(scratch_ / "out/paper-main-moving/results.csv"), HasSubstr(",2,176,144,"));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "out/paper-main-other"));
}

TEST_F(Reproduce, TakesAnOriginalWithNoHeaderOnlyIfItsNameHasItsSize) {
  ffmpeg({"-i", clip_, scratch_ / "clips/moving.yuv"});
  expect_failure(reproduce(), 2, "moving_qcif.yuv");
  std::filesystem::rename(scratch_ / "clips/moving.yuv", scratch_ / "clips/moving_176x144.yuv");
  scratch_.write("clips/moving.mp4", "a compressed copy comes second");
  expect_success(reproduce({"--quick"}));
  EXPECT_THAT(contents(scratch_ / "out/paper-main-moving/results.csv"),
              HasSubstr(",20,176,144,30,"));
  scratch_.write("clips/moving-again-qcif.y4m", moving_clip(1));
  expect_failure(reproduce(), 2, "could be the clip moving");
}

TEST_F(Reproduce, AWrongPaperIsRefusedByItsLineBeforeAnyRun) {
  scratch_.write("clips/moving.y4m", moving_clip(2));
  expect_failure(with("at_least = 1", "at_least = 1\nevery_ran = true"), 2,
                 "paper.toml:18: unknown key 'every_ran'");
  expect_failure(with("at_least = 1", ""), 2, "one of about");
  expect_failure(with("at_least = 1", "role = 'mine'"), 2, "role is calibration");
  expect_failure(with("at_least = 1", "at_least = 1\nnote = 'a'"), 2, "[notes] has no 'a'");
  expect_failure(with("at_least = 1", "at_least = 1\noff.fec.cod = 'none'"), 2, "fec.code");
  expect_failure(with("at_least = 1", "at_least = \"one\""), 2, "the formulas are wells-misses");
  expect_failure(with("published.bare", "formulas"), 2, "needs against");
  expect_failure(with("minus = \"bare\"", "minus = \"naked\""), 2,
                 "paper.toml:11: this picks 0 points");
  expect_failure(with(", channel.ber = 0}", "}"), 2, "picks 2 points");
  expect_failure(with("name = \"main\"", "name = \"../main\""), 2, "may hold only");
  expect_failure(with("\"psnr_y\"", "\"psnr\""), 2, "measure is");
  expect_failure(
      run_rainfade({"reproduce", "dew", "--clips", scratch_ / "clips", "-o", scratch_ / "out"}), 2,
      "choose from du");
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "out"));
}

using PaperPage = Drawn<Reproduce>;

TEST_F(PaperPage, HasTheScorecardAndTheFiguresAndNamesStayText) {
  scratch_.write(std::string("clips/=moving ") + kHostileName, moving_clip(5));
  expect_success(reproduce({"--quick"}));
  const std::string page = drawn(scratch_ / "out/report.html");
  EXPECT_THAT(page, HasSubstr("A &lt;script&gt;paper"));
  EXPECT_THAT(page, HasSubstr("\"it's\", &lt;script&gt;console.log(1)"));
  EXPECT_THAT(page, HasSubstr("The clip absent is missing"));
  EXPECT_THAT(page, HasSubstr(">bare, published</text>"));
  EXPECT_EQ(count_of(page, ">Download SVG<"), 2);
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
  EXPECT_THAT(acted_on(scratch_ / "out/report.html", R"(
    document.querySelector('.mark').dispatchEvent(new Event('click'));
    return document.querySelector('.command:not([hidden])').textContent;)"),
              HasSubstr("--scheme plain channel.ber=0 --seed 1"));
}

}  // namespace
}  // namespace rainfade::test
