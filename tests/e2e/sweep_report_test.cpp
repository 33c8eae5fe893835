// The page of a sweep, as a reader uses it.
#include <fmt/core.h>

#include "common/base/text.hpp"
#include "tests/e2e/browser.hpp"
#include "tests/e2e/sweep_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class SweepPage : public Drawn<SweepTest> {
 protected:
  /// With a second clip, whose name is hostile.
  void make() const {
    const std::string hostile = scratch_.write(kHostileName, moving_clip(8));
    expect_success(run(sweep({"-i", hostile, "--seeds", "3", "--link", "wifi",
                              "channel.schedule=[{at_ms=300, loss=\"9%\"}]"})));
  }

  std::string page_ = scratch_ / "out/report.html";
};

TEST_F(SweepPage, HasLabelledChartsPicturesAndATableAndNamesStayText) {
  make();
  const std::string page = drawn(page_);
  for (const char* label : {"Luma PSNR (dB)", "channel.ber (errors per bit)", "Time frozen (%)",
                            "Latency, median (ms)", "Parity and headers (% of bytes sent)"}) {
    EXPECT_THAT(page, HasSubstr(std::string(">") + label + "</text>"));
  }
  EXPECT_EQ(count_of(page, ">Download SVG<"), 5);
  EXPECT_EQ(count_of(page, "<img"), 3);
  EXPECT_EQ(count_of(page, "<tr"), 9);
  EXPECT_THAT(page, HasSubstr("=1+1 \"it's\", &lt;script&gt;console.log(1)"));
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
  EXPECT_THAT(page, Not(HasSubstr("undefined")));
}

TEST_F(SweepPage, EveryViewDrawsAndDownloadsAsSoundSvg) {
  make();
  const std::string counts = acted_on(page_, R"(
    let views = 0, sound = 0, all = 0;
    const selects = () => document.querySelectorAll('#choices select');
    for (let which = 0; which < selects().length; ++which) {
      for (let option = 0; which < selects().length && option < selects()[which].length; ++option, ++views) {
        selects()[which].selectedIndex = option;
        selects()[which].dispatchEvent(new Event('change'));
        for (const link of document.querySelectorAll('a[download$=".svg"]')) {
          const text = decodeURIComponent(link.href.slice(link.href.indexOf(',') + 1));
          const file = new DOMParser().parseFromString(text, 'image/svg+xml');
          ++all;
          if (file.documentElement instanceof SVGSVGElement && !file.querySelector('parsererror') &&
              file.querySelector('text') && !text.includes('NaN')) ++sound;
        }
      }
    }
    // The view of the time frozen has no second chart of it.
    return `${views > 12} ${all === 5 * views - 1} ${sound === all}`;)");
  EXPECT_EQ(counts, "true true true");
}

TEST_F(SweepPage, SortsByAColumnBothWays) {
  make();
  EXPECT_EQ(acted_on(page_, R"(
    const heading = [...document.querySelectorAll('th')].find((th) => th.textContent === 'Luma PSNR (dB)');
    const column = () => [...document.querySelectorAll('tbody tr')].map((row) => parseFloat(row.cells[heading.cellIndex].textContent));
    const rises = (values) => values.every((value, i) => i === 0 || value >= values[i - 1]);
    const seen = [rises(column())];
    heading.firstChild.click();
    seen.push(rises(column()));
    heading.firstChild.click();
    return [...seen, rises(column().reverse())].join();)"),
            "false,true,true");
}

TEST_F(SweepPage, APointsCommandRepeatsItsRun) {
  make();
  // The second mark of the first chart is plain at 3e-3, on the clip that is chosen.
  const std::string command = acted_on(page_, R"(
    const input = [...document.querySelectorAll('#choices label')].find((label) => label.textContent.startsWith('input')).lastChild;
    input.selectedIndex = 1;
    input.dispatchEvent(new Event('change'));
    document.querySelectorAll('.mark')[1].dispatchEvent(new Event('click'));
    document.getElementById('seed').value = 2;
    document.getElementById('seed').dispatchEvent(new Event('input'));
    return document.getElementById('command').textContent;)");
  ASSERT_THAT(command, testing::StartsWith("rainfade sim "));
  expect_success(run_here({"sh", "-c", shell_word(program("rainfade")) + command.substr(8)}));
  const auto figure = [&](const char* key) { return summary(key, "repeat-6-2"); };
  EXPECT_THAT(
      contents(scratch_ / "out/results.csv"),
      HasSubstr(fmt::format("plain,0.003,1,sim,2,8,176,144,10,false,{},{},{},{},", figure("psnr_y"),
                            figure("psnr_y_sent"), figure("psnr_y_p5"), figure("ssim_y"))));
}

TEST_F(SweepPage, LongNamesAreWholeAndDoNotOverlap) {
  expect_success(run(command(
      "advise", {"--seeds", "1", "source.frames=2", "channel.ber=1e-4", "channel.rate_kbps=500"})));
  const std::string texts = acted_on(scratch_ / "out/screening/report.html", R"(
      const chart = document.querySelector('#charts svg');
      const texts = [...chart.querySelectorAll('text')];
      const boxes = texts.map((text) => text.getBoundingClientRect());
      const touch = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom - 2 && b.top < a.bottom - 2;
      const edge = chart.getBoundingClientRect().right;
      if (boxes.some((a) => a.right > edge || boxes.some((b) => touch(a, b)))) return 'overlapping';
      return texts.map((text) => text.textContent).join(' ');)");
  EXPECT_THAT(texts, testing::HasSubstr("auto repair.retransmit=false"));
  EXPECT_THAT(
      texts,
      testing::HasSubstr(
          "h264 codec.intra_period=15 codec.intra_refresh=true repair.parity=0.3 link.adapt=true"));
}

TEST_F(SweepPage, DrawsASweepOfOneRun) {
  expect_success(run(command("sweep", {"--seeds", "1"})));
  const std::string page = drawn(page_);
  EXPECT_EQ(count_of(page, "<img"), 2);
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
}

TEST_F(SweepPage, ComparesSweepsOnlyWhereTheirSettingsAgree) {
  const auto one = [&](const char* scheme, const char* delay, const char* out) {
    expect_success(run(command(
        "sweep", {"--scheme", scheme, "channel.ber=1e-4,1e-3", delay, "--seeds", "2"}, out)));
    return scratch_ / out;
  };
  const std::string path = scratch_ / "page.html";
  expect_success(run_rainfade({"report", one("plain", "channel.delay_ms=5", "a"),
                               one("ecc", "channel.delay_ms=5", "b"),
                               one("ifr", "channel.delay_ms=9", "c"), "-o", path}));
  EXPECT_EQ(acted_on(path, R"(
    const gain = [...document.querySelectorAll('th')].find((th) => th.textContent === 'Gain over plain (dB)');
    return [...document.querySelectorAll('tbody tr')].filter((row) => row.cells[gain.cellIndex].textContent)
        .map((row) => row.cells[0].textContent).join();)"),
            "ecc,ecc");

  expect_success(run(command("sim")));
  expect_failure(run_rainfade({"report", scratch_ / "a", scratch_ / "out", "-o", "-"}), 2,
                 "report them apart");
}

}  // namespace
}  // namespace rainfade::test
