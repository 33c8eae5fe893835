// channel.recording: its file, and how a link follows it.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "common/base/error.hpp"
#include "common/settings/link_rules.hpp"
#include "tests/channel/crossing.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

class Recording : public testing::Test {
 protected:
  std::string setting(const std::string& text) const {
    return "channel.recording=" + scratch_.write("link.csv", text);
  }

  static std::vector<double> delays_ms(std::vector<std::string> link, const Traffic& traffic) {
    std::vector<double> delays;
    for (const Crossing& crossing : cross(std::move(link), traffic))
      delays.push_back(crossing.delay_ms());
    return delays;
  }

  static std::vector<std::string> warnings(std::vector<std::string> link) {
    const Settings settings = make_settings("plain", std::move(link));
    return Recordings::load(settings).warnings(settings);
  }

  Scratch scratch_;
};

TEST_F(Recording, ARowHoldsUntilTheNextAndTheWholeRepeats) {
  const std::string link = setting("time_ms,delay_ms\n500,10\n600,20\n800,30\n");
  EXPECT_THAT(delays_ms({link}, {7, 100ms}), ElementsAre(10, 20, 20, 30, 30, 10, 20));
  EXPECT_THAT(delays_ms({link, "channel.start_ms=400"}, {3, 100ms}), ElementsAre(30, 10, 20));
}

TEST_F(Recording, ARateOfZeroCarriesNothing) {
  const std::string link = setting("time_ms,rate_kbps\n0,1000\n100,0\n400,1000\n700,1000\n");
  EXPECT_THAT(delays_ms({link, "channel.queue_ms=1000"}, {5, 100ms, 125}),
              ElementsAre(1, 301, 202, 103, 4));
  EXPECT_THAT(delays_ms({link, "channel.queue_ms=150"}, {5, 100ms, 125}), ElementsAre(1, 101, 2));
}

TEST_F(Recording, AFullLinkCarriesTheAreaUnderItsRates) {
  RandomStream random(1, "rates");
  for (int trial = 0; trial < 20; ++trial) {
    std::string text = "time_ms,rate_kbps\n";
    double bytes = 0;
    for (int row = 0; row < 100; ++row) {
      const int kbps = std::max(random_int(random, -500, 2000), 0);
      text += fmt::format("{},{}\n", 10 * row, kbps);
      bytes += kbps * 1.25;
    }
    const std::vector<Crossing> crossings =
        cross({setting(text), "channel.queue_ms=60000", "channel.start_ms=random",
               fmt::format("seed={}", trial)},
              {1000, 0ms, 500});
    const auto in_two_rounds =
        std::ranges::count_if(crossings, [](const Crossing& one) { return one.arrived <= 2s; });
    EXPECT_NEAR(static_cast<double>(in_two_rounds), 2 * bytes / 500, 1);
  }
}

TEST_F(Recording, LossFollowsTheClock) {
  const std::vector<bool> lost =
      losses({setting("time_ms,loss\n0,0\n1000,1\n2000,20%\n")}, {30'000, 100us});
  const auto share = [&](int second) {
    return share_of({lost.begin() + 10'000L * second, lost.begin() + 10'000L * (second + 1)});
  };
  EXPECT_EQ(share(0), 0);
  EXPECT_EQ(share(1), 1);
  EXPECT_NEAR(share(2), 0.2, 0.016);
}

TEST_F(Recording, EachSeedDrawsItsOwnStartAndRepeatsIt) {
  std::string text = "time_ms,delay_ms\n";
  for (int row = 0; row < 1000; ++row) text += fmt::format("{},{}\n", 7200 * row, row);
  std::set<double> starts;
  for (int seed = 1; seed <= 20; ++seed) {
    const std::vector<std::string> link = {setting(text), "channel.start_ms=random",
                                           fmt::format("seed={}", seed)};
    starts.insert(delays_ms(link, {}).at(0));
    EXPECT_EQ(delays_ms(link, {}), delays_ms(link, {}));
  }
  EXPECT_GT(starts.size(), 17);
  EXPECT_GT(*starts.rbegin() - *starts.begin(), 600);
}

TEST_F(Recording, ATraceTooCanStartAnywhere) {
  const std::string trace = "channel.trace=" + scratch_.write("trace", "10\n50\n100\n");
  EXPECT_THAT(delays_ms({trace, "channel.start_ms=20"}, {3, 0ms, 1500}), ElementsAre(30, 80, 90));
}

TEST_F(Recording, AFallInDelayCountsAsSpreadOnlyWhereItReorders) {
  const RecordedSpread spread =
      LinkRecording("time_ms,delay_ms\n0,200\n50,20\n100,80\n150,140\n", "a").spread();
  const std::string link = setting("");
  EXPECT_EQ(delay_spread_ms(make_settings("plain", {link}), spread), 60);
  EXPECT_EQ(delay_spread_ms(make_settings("plain", {link, "channel.jitter_reorders=true"}), spread),
            180);
}

TEST_F(Recording, ReadsTheSameAsSpreadsheetsSaveIt) {
  for (const char* text :
       {"time_ms,delay_ms,loss\n0,1.5,0\n10,2,0.25\n",
        "\xef\xbb\xbf\"Time_ms\";\"Delay_ms\";\"Loss\"\r\n0;1,5;0%\r\n;;\r\n10;2;25%\r\n",
        "sep=;\rloss;time_ms;delay_ms;;\r0;0;1,5;;\r0,25;1,00E+01;2;;",
        "A drive, in May;;\n;;\ntime_ms;delay_ms;loss\n0;1.500;0\n10;2;0.25\n",
        "Modem log\ntime_ms\tdelay_ms\tloss\n0\t1,500\t0\n10\t2\t0,25\n",
        "# a note\ntime_ms\tdelay_ms\tloss\n0\t1.5\t0\n\n 10 \t2\t.25\n"}) {
    const LinkRecording recording(text, "a");
    EXPECT_EQ(recording.period(), 20ms) << text;
    EXPECT_EQ(recording.mean(Recorded::kDelay), 1.75) << text;
    EXPECT_EQ(recording.at(Recorded::kLoss, 10ms), 0.25) << text;
  }
}

TEST_F(Recording, AMalformedOneIsRefusedWithItsFileAndLine) {
  for (const auto& [text, start] : std::vector<std::pair<std::string, std::string>>{
           {"", "a.csv:1: the recording is empty"},
           {"time_ms,speed\n0,1\n", "a.csv:1: 'speed' is not one of the columns"},
           {"rate_kbps,loss\n1,0\n", "a.csv:1: a recording needs time_ms"},
           {"time_ms,loss\n", "a.csv:1: the recording has no rows"},
           {"time_ms,loss\n0,0\n\n5,2\n", "a.csv:4: loss cannot be '2'"},
           {"time_ms,rate_kbps\n0,-1\n", "a.csv:2: rate_kbps cannot be '-1'"},
           {"time_ms,rate_kbps\n0,nan\n", "a.csv:2: rate_kbps cannot be"},
           {"time_ms,rate_kbps\n0,\"1,500\"\n", "a.csv:2: the ',' of '1,500' may mark"},
           {"time_ms\trate_kbps\n0\t1,500\n", "a.csv:2: the ',' of '1,500' may mark thousands"},
           {"time_ms;rate_kbps\n0;1\n1.000;2\n", "a.csv:3: the '.' of '1.000' may mark thousands"},
           {"time_ms\trate_kbps\n0\t1.500\n5\t0,5\n", "a.csv:2: the '.' of '1.500' may mark"},
           {"time_ms,loss\n0,0\n#REF!,1\n", "a.csv:3: '#REF!' is not a time"},
           {"time_ms,rate_kbps\n0,1,5\n", "a.csv:2: this row has more cells"},
           {"time_ms,rate_kbps\n5,1\n4,1\n", "a.csv:3: this row is earlier"},
           {"time_ms,rate_kbps\n0,1\n2e9,1\n", "a.csv:3: a recording may last at most"},
           {"time_ms,rate_kbps\n0,0\n1,0\n", "a.csv:3: rate_kbps is 0 throughout"}}) {
    const std::string recording = text;
    EXPECT_THAT([&] { LinkRecording(recording, "a.csv"); },
                testing::ThrowsMessage<InputError>(testing::StartsWith(start)));
  }
}

TEST_F(Recording, ASettingThatItReplacesDrawsAWarningAndChangesNothing) {
  const std::string link = setting("time_ms,delay_ms\n0,10\n");
  EXPECT_THAT(warnings({link, "channel.delay_ms=99"}),
              ElementsAre(HasSubstr("channel.delay_ms is ignored")));
  EXPECT_THAT(delays_ms({link, "channel.delay_ms=99"}, {}), ElementsAre(10));
  EXPECT_THAT(warnings({link, "channel.loss=1%"}), testing::IsEmpty());
}

TEST_F(Recording, ATraceThatIsSomethingElsePointsToImport) {
  const auto trace = [&](const char* text) {
    return "channel.trace=" + scratch_.write("trace", text);
  };
  EXPECT_THAT(warnings({trace("500\n800\n1200\n2000\n3500\n")}),
              ElementsAre(HasSubstr("rainfade import")));
  EXPECT_THAT(warnings({trace("1\n1\n4\n9\n")}), testing::IsEmpty());
  for (const char* text :
       {"0.0\t4.03\n0.5\t4.79\n", "time_ms,rate_kbps\n0,1\n", "{\"uplink\": {}}", "900\n700\n"}) {
    EXPECT_THAT([&] { warnings({trace(text)}); },
                testing::ThrowsMessage<InputError>(HasSubstr("rainfade import")));
  }
}

}  // namespace
}  // namespace rainfade::test
