// The report, as a browser draws it.
#include <filesystem>

#include "tests/e2e/browser.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Report : public ProgramTest {
 protected:
  void simulate(const std::string& scheme) const {
    expect_success(run(command("sim", {"--scheme", scheme, "channel.loss=20%"}, scheme)));
  }

  Finished compare() const {
    return run_rainfade({"report", "-q", scratch_ / "plain", scratch_ / "ifr", "-o", page_});
  }

  std::string page_ = scratch_ / "page.html";
};

using DrawnReport = Drawn<Report>;

TEST_F(DrawnReport, ShowsTheSourceBesideEachRunAndMarksLossesAndRepairs) {
  simulate("plain");
  simulate("ifr");
  expect_success(compare());
  const std::string page = drawn(page_);
  EXPECT_EQ(count_of(page, "src=\"data:image/jpeg"), 3);
  EXPECT_EQ(count_of(page, ">losses</text>"), 2);
  EXPECT_EQ(count_of(page, ">NEWPRED repairs</text>"), 1);
  EXPECT_THAT(page, HasSubstr("Luma PSNR (dB)"));
  EXPECT_THAT(page, HasSubstr("channel.loss=0.2"));
  EXPECT_THAT(page, HasSubstr(std::to_string(static_cast<int>(summary("frames_damaged", "ifr"))) +
                              " of 20<"));
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
}

TEST_F(DrawnReport, AClipsNameStaysText) {
  clip_ =
      scratch_.write("=<img src=x onerror='alert(\"1\")'><!--<script>{{data}}.y4m", moving_clip(1));
  simulate("plain");
  const std::string page = drawn(scratch_ / "plain/report.html");
  EXPECT_THAT(page, HasSubstr("=&lt;img src=x"));
  EXPECT_EQ(count_of(page, "<img"), 2);
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
}

TEST_F(Report, GoesWithoutASourceThatHasChanged) {
  simulate("plain");
  simulate("ifr");
  Clip other = moving_clip(kPictures);
  std::ranges::reverse(other.pictures);
  scratch_.write("clip.y4m", other);
  EXPECT_THAT(compare().err, HasSubstr("has changed"));
  EXPECT_THAT(contents(page_), HasSubstr("\"source\": null"));
}

TEST_F(Report, ADamagedFolderIsRefusedByName) {
  simulate("plain");
  expect_failure(compare(), 2, "no summary.json");
  simulate("ifr");
  const std::string frames = contents(scratch_ / "ifr/frames.csv");
  scratch_.write("ifr/frames.csv", frames.substr(0, frames.size() / 2));
  expect_failure(compare(), 2, "frames.csv:");
  scratch_.write("ifr/summary.json", "{\"format_version\": 99}");
  expect_failure(compare(), 2, "format version 99");
  EXPECT_FALSE(std::filesystem::exists(page_));
}

}  // namespace
}  // namespace rainfade::test
