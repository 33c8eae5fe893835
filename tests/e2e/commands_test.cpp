// The commands that need no network.
#include "common/settings/schema.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class Commands : public ProgramTest {
 protected:
  void expect_same_results(const std::string& a, const std::string& b) const {
    for (const char* file :
         {"/received.y4m", "/frames.csv", "/summary.json", "/settings.toml", "/report.html"}) {
      EXPECT_TRUE(contents(scratch_ / (a + file)) == contents(scratch_ / (b + file))) << file;
    }
  }

  Command bad_link_ = {"channel.loss=10%", "channel.burst=2", "channel.ber=2e-3",
                       "channel.delay_ms=70"};
  std::string stream_ = scratch_ / "clip.263";
  std::string decoded_ = scratch_ / "decoded.y4m";
};

TEST_F(Commands, SimRepeatsByteForByteUnderOneSeed) {
  expect_success(run(command("sim", bad_link_ + Command{"--seed", "7"}, "a")));
  expect_success(run(command("sim", bad_link_ + Command{"--seed", "7"}, "b")));
  expect_success(run(command("sim", bad_link_ + Command{"--seed", "8"}, "c")));
  expect_same_results("a", "b");
  EXPECT_NE(summary("psnr_y", "a"), summary("psnr_y", "c"));
}

TEST_F(Commands, StoredSettingsRepeatARun) {
  expect_success(run(
      command("sim", bad_link_ + Command{"--seed", "7", "--scheme", "ifr", "source.fps=5"}, "a")));
  const Finished again =
      run_rainfade({"sim", "-q", "--config", scratch_ / "a/settings.toml", "-o", scratch_ / "b"});
  EXPECT_EQ(again.err, "");
  expect_same_results("a", "b");
}

TEST_F(Commands, SimWarnsOfWhatWasAskedForAndNotDone) {
  EXPECT_THAT(run(command("sim", {"--scheme", "plain", "fec.rate=1/2"}, "a")).err,
              HasSubstr("fec.rate is ignored"));
  EXPECT_THAT(run(command("sim", {"source.frames=50"}, "b")).err, HasSubstr("ended after 20"));
  EXPECT_THAT(
      run(command("sim", {"source.frames=50", "source.loop=true", "codec.bitrate_kbps=1"}, "c"))
          .err,
      HasSubstr("over codec.bitrate_kbps"));
  expect_failure(run(command("sim", {"source.loop=true"})), 2, "source.frames");
}

TEST_F(Commands, ScoreAgreesWithARunThatChangedSizeAndRate) {
  expect_success(run(command("sim", bad_link_ + Command{"source.size=sqcif", "source.fps=5"})));
  const std::string score = run_rainfade({"score", clip_, scratch_ / "out/received.y4m"}).out;
  for (const char* key : {"frames", "psnr_y", "ssim_y"})
    EXPECT_NEAR(json_number(score, key), summary(key), 1e-5);
}

TEST_F(Commands, ScorePairsEqualLengthsByNumberWhateverTheirRates) {
  Clip retimed = moving_clip(kPictures);
  retimed.format.rate = {25, 1};
  EXPECT_THAT(run_rainfade({"score", clip_, scratch_.write("retimed.y4m", retimed)}).out,
              testing::StartsWith("{\"frames\": 20, \"psnr_y\": 100, \"ssim_y\": 1, "));
}

TEST_F(Commands, ScoreSaysWhenTheLengthsDiffer) {
  const Finished finished =
      run_rainfade({"score", clip_, scratch_.write("short.y4m", moving_clip(5))});
  EXPECT_EQ(json_number(finished.out, "frames"), 5);
  EXPECT_THAT(finished.err, HasSubstr("the reference is the longer"));
}

TEST_F(Commands, EncodeThenDecodeKeepsTheRate) {
  for (const std::string size : {"qcif", "100x60"}) {
    for (const std::string rate : {"10", "25", "30000/1001"}) {
      expect_success(run_rainfade({"encode", "--force", "-i", clip_, "-o", stream_,
                                   "source.size=" + size, "source.fps=" + rate}));
      expect_success(run_rainfade({"decode", "--force", "-i", stream_, "-o", decoded_}));
      EXPECT_EQ(read_clip(decoded_).format.rate, parse_rate(rate)) << size << ' ' << rate;
    }
  }
}

TEST_F(Commands, EncodeThenDecodeScoresAsTheSendersReconstruction) {
  clip_ = scratch_.write("odd.y4m", moving_clip(5, {101, 75}));
  expect_success(run(command("sim")));
  EXPECT_THAT(run_rainfade({"encode", "-i", clip_, "-o", stream_}).err,
              HasSubstr("padded to 104x76"));
  expect_success(run_rainfade({"decode", "-i", stream_, "-o", decoded_}));
  EXPECT_NEAR(json_number(run_rainfade({"score", clip_, decoded_}).out, "psnr_y"),
              summary("psnr_y_sent"), 1e-5);
}

TEST_F(Commands, DecodeConcealsDamageAndRefusesWhatIsNotH263) {
  std::string stream =
      run_rainfade({"encode", "-i", clip_, "-o", "-", "codec.gob_headers=true"}).out;
  stream.replace(1000, 8, 8, '\xff');
  const Finished damaged =
      run_rainfade({"decode", "-i", scratch_.write("clip.263", stream), "-o", decoded_});
  EXPECT_THAT(damaged.err, HasSubstr("are concealed"));
  EXPECT_EQ(read_clip(decoded_).pictures.size(), kPictures);

  expect_failure(run_rainfade({"decode", "-i", clip_, "-o", scratch_ / "a.y4m"}), 2, "no H.263");
  expect_failure(run_rainfade({"decode", "-i", "/dev/zero", "-o", scratch_ / "a.y4m"}), 2,
                 "no H.263");
  expect_failure(run_rainfade({"decode", "-i", stream_, "-o", decoded_}), 2, "--force");
  expect_failure(run_rainfade({"encode", "-i", clip_, "-o", stream_}), 2, "--force");
  expect_failure(run_rainfade({"encode", "-i", clip_, "-o", "/dev/full"}), 1, "No space left");
}

TEST_F(Commands, SchemesAndSettingsAreListed) {
  const std::string schemes = "\n" + run_rainfade({"schemes"}).out;
  for (const char* name : {"\nplain ", "\necc ", "\nifr ", "\necc-ifr "})
    EXPECT_THAT(schemes, HasSubstr(name));
  const std::string settings = "\n" + run_rainfade({"settings"}).out;
  for (const Setting& setting : all_settings()) {
    const bool repeats_channel =
        setting.section() == kReverse || setting.section().starts_with("path");
    EXPECT_THAT(settings,
                HasSubstr(repeats_channel ? setting.section() + ".*" : "\n" + setting.key() + " "));
  }
  EXPECT_THAT(run_rainfade({"links"}).out, HasSubstr("\nlte "));
  EXPECT_THAT(run_rainfade({"links", "geo"}).out, HasSubstr("# Assumes"));
  expect_failure(run_rainfade({"simm"}), 2, "did you mean sim?");
}

TEST_F(Commands, TheManualHasTheCurrentSettingsAndResults) {
  EXPECT_THAT(contents(RAINFADE_SOURCE_DIR "/docs/settings.md"),
              HasSubstr(run_rainfade({"settings", "--markdown"}).out));
  EXPECT_THAT(contents(RAINFADE_SOURCE_DIR "/docs/schemes.md"),
              HasSubstr(run_rainfade({"schemes", "--combines"}).out));

  expect_success(run(command("sim")));
  const std::string manual = contents(RAINFADE_SOURCE_DIR "/docs/results.md");
  for (const auto& [column, values] : read_csv(scratch_ / "out/frames.csv")) {
    EXPECT_NE(manual.find("`" + column + "`"), std::string::npos) << column;
  }
}

}  // namespace
}  // namespace rainfade::test
