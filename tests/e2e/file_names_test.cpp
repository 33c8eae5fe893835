// Names that are in capitals, or are not UTF-8.
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using FileNames = ProgramTest;

TEST_F(FileNames, AnExtensionMayBeInCapitals) {
  expect_success(
      run(command("sweep", {scratch_.write("e.TOML", "seeds = 2\nsource.frames = 2\n")})));
  EXPECT_THAT(read_csv(scratch_ / "out/means.csv")["seeds"], testing::ElementsAre(2));
  const std::string rgb = scratch_.write("A.NUT", moving_rgb_clip(2));
  EXPECT_EQ(json_number(run_rainfade({"score", rgb, rgb}).out, "psnr_rgb"), 100);
}

TEST_F(FileNames, ARunOfLatin1NamesRepeatsFromItsSettings) {
  clip_ = scratch_.write("caf\xe9 100%.y4m", moving_clip(3));
  const std::string losses = scratch_.write("pertes\xe9", "0001");
  expect_success(run(command("sim", {"channel.loss_pattern=" + losses})));
  expect_success(
      run_rainfade({"sim", "--config", scratch_ / "out/settings.toml", "-o", scratch_ / "again"}));
  EXPECT_EQ(contents(scratch_ / "again/frames.csv"), contents(scratch_ / "out/frames.csv"));
}

TEST_F(FileNames, ASweepsCommandRepeatsARunOfALatin1Name) {
  clip_ = scratch_.write("caf\xe9.y4m", moving_clip(3));
  expect_success(run(command("sweep", {"--seeds", "1"})));
  const std::string page = contents(scratch_ / "out/report.html");
  const std::string lead = "\"command\": \"rainfade ";
  const std::size_t begin = page.find(lead) + lead.size();
  const std::string words = page.substr(begin, page.find('"', begin) - begin);
  expect_success(
      run({"sh", "-c", "\"$0\" " + words + " -o \"$1\"", program("rainfade"), scratch_ / "again"}));
}

}  // namespace
}  // namespace rainfade::test
