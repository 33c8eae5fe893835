// The timeline of the network in a run's report, as a browser draws it.
#include "tests/e2e/browser.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Timeline : public Drawn<ProgramTest> {
 protected:
  /// A number that the page's own drawing gives. `box(name)` is the extent of the first shape of
  /// that class, and `seconds(x)` reads the time axis.
  double measured(const std::string& expression) const {
    return std::stod(acted_on(page_, R"(
      const box = (name) => document.querySelector('#network .' + name).getBBox();
      const tick = (text) => Number([...document.querySelectorAll('#network text[text-anchor=middle]')]
          .find((one) => one.textContent === text).getAttribute('x'));
      const seconds = (x) => (x - tick('0')) / (tick('1') - tick('0'));
      return )" + expression));
  }

  std::string page_ = scratch_ / "out/report.html";
};

TEST_F(Timeline, ShowsAStallWithItsFreezeAndItsQueue) {
  const std::string link =
      scratch_.write("link.csv", "time_ms,rate_kbps\n0,400\n2000,0\n3000,400\n9000,400\n");
  expect_success(
      run(command("sim", {"--scheme", "ifr", "source.loop=true", "source.frames=60",
                          "receiver.latency_ms=150", "channel.recording=" + link,
                          "channel.queue_ms=700", "channel.cross=[{kind='constant', kbps=100}]"})));
  const std::string page = drawn(page_);
  for (const char* part : {"class=\"capacity\"", "class=\"sent_kbps\"", "class=\"delivered_kbps\"",
                           "class=\"cross_kbps\"", "class=\"queue_ms\"", "class=\"freeze\"",
                           ">1: constant<", "Longest freeze (ms)"})
    EXPECT_EQ(count_of(page, part), 1) << part;
  EXPECT_THAT(page, Not(HasSubstr("NaN")));
  EXPECT_NEAR(measured("seconds(box('freeze').x)"), 1.9, 0.01);
  EXPECT_NEAR(measured("seconds(box('freeze').x + box('freeze').width)"),
              1.9 + summary("freeze_ms_max") / 1000, 0.01);
  // The capacity's area has a hole from 2 to 3 s.
  EXPECT_EQ(
      measured(
          R"([1.5, 2.5, 3.5].map((time) => Number(document.querySelector('#network .capacity').isPointInFill(
      new DOMPoint(tick('0') + (time + 0.03) * (tick('1') - tick('0')), box('capacity').y + 5)))).join(''))"),
      101);
}

TEST_F(Timeline, AFreezeStartsWithItsStallWhenPlayOutFollowsTheLink) {
  const std::string link =
      scratch_.write("link.csv", "time_ms,rate_kbps\n0,400\n2000,0\n3000,400\n9000,400\n");
  // A second of the video takes more than a second to cross, so play-out falls ever further behind.
  expect_success(run(command(
      "sim", {"--scheme", "h264", "source.loop=true", "source.frames=60", "link.budget_kbps=600",
              "channel.recording=" + link, "channel.queue_ms=9000", "receiver.patience_ms=100"})));
  EXPECT_GT(summary("latency_ms_p99"), 1500);
  // The last picture to cross was captured at 1.2 s. The least latency has the first one's wait in
  // it.
  EXPECT_NEAR(measured("seconds(box('freeze').x)"), 2, 0.25);
}

TEST_F(Timeline, LeavesOutWhatAnUnlimitedLinkDoesNotHave) {
  expect_success(run(command("sim")));
  const std::string page = drawn(page_);
  EXPECT_EQ(count_of(page, "class=\"sent_kbps\""), 1);
  for (const char* part :
       {"class=\"capacity\"", "class=\"queue_ms\"", "class=\"freeze\"", "Use of the link", "NaN"})
    EXPECT_THAT(page, Not(HasSubstr(part)));
}

}  // namespace
}  // namespace rainfade::test
