// Several paths through the commands and the three programs, on loopback.
#include "tests/e2e/browser.hpp"
#include "tests/e2e/peer_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::Each;
using testing::Gt;
using testing::HasSubstr;

class SeveralPaths : public WithPeers {
 protected:
  std::vector<double> of_paths(const std::string& column, const std::string& out = "out") const {
    return read_csv(scratch_ / (out + "/paths.csv"))[column];
  }

  /// A sender whose second path goes to `second`.
  Command two_path_sender(const std::string& second, const Command& more) const {
    return Command{program("rainfade-sender"),
                   "-i",
                   clip_,
                   "--path",
                   channel_udp_,
                   "--path",
                   second,
                   "--wait",
                   "-o",
                   scratch_ / "all/sender"} +
           more;
  }

  void join_records() const {
    expect_success(
        run_rainfade({"report", "-q", "--force", scratch_ / "all", "-o", scratch_ / "page.html"}));
  }
};

TEST_F(SeveralPaths, ALiveRunIsSteeredByPathAndItsSettingsRepeatThat) {
  Process live(command("run", {"--scheme", "auto", "--control", channel_tcp_, "source.loop=true",
                               "link.budget_kbps=300", "receiver.latency_ms=1500",
                               "channel.delay_ms=10", "path2.delay_ms=10"}));
  live.await("reaches the channel");
  ASSERT_TRUE(comes_to_hold([&] { return statistic(channel_tcp_, "datagrams_sent") > 40; }));
  expect_failure(ctl(channel_tcp_, {"set", "path3.loss=1%"}), 2, "there is no path3");
  expect_success(ctl(channel_tcp_, {"set", "path2.down=true"}));
  ASSERT_TRUE(comes_to_hold([&] { return statistic(channel_tcp_, "datagrams_lost") > 15; }));
  stop(live);
  EXPECT_EQ(summary("frames_damaged"), 0);
  EXPECT_EQ(of_paths("loss_percent").at(0), 0);
  EXPECT_GT(of_paths("loss_percent").at(1), 0);
  expect_success(run_rainfade({"sim", "--config", scratch_ / "out/settings.toml",
                               "source.frames=200", "-o", scratch_ / "again"}));
  EXPECT_GT(of_paths("loss_percent", "again").at(1), 50);
}

TEST_F(SeveralPaths, AChannelOnEachPathCarriesFeedbackAndEitherMayDie) {
  const std::string second_udp = TakenPorts().udp_address();
  const std::string second_tcp = TakenPorts().tcp_address();
  const auto listener = started(
      receiver({"--feedback", second_tcp, "-o", scratch_ / "all/out", "receiver.latency_ms=1500"}));
  const auto first = started(channel());
  const auto second = started({program("rainfade-channel"), "--listen", second_udp, "--to",
                               receiver_udp_, "--control", second_tcp, "--upstream", sender_tcp_,
                               "channel.loss=10%", "-o", scratch_ / "all/second"});
  const auto source = started(two_path_sender(
      second_udp, {"--control", sender_tcp_, "--scheme", "h264", "repair.retransmit=true",
                   "source.loop=true", "link.budget_kbps=300"}));
  ASSERT_TRUE(comes_to_hold([&] { return statistic(sender_tcp_, "frames") > 15; }));
  first->signal(SIGKILL);
  ASSERT_TRUE(comes_to_hold([&] { return statistic(second_tcp, "datagrams_lost") > 15; }));
  stop(*source);
  expect_success(listener->wait());
  stop(*second);
  const Finished report = run_rainfade({"report", scratch_ / "all", "-o", scratch_ / "page.html"});
  EXPECT_THAT(report.err, HasSubstr("did not carry all of its paths"));
  EXPECT_THAT(contents(scratch_ / "all/out/summary.json"), HasSubstr("\"datagrams_lost\": null"));
  EXPECT_GT(summary("datagrams_resent", "all/out"), 0);
  EXPECT_LE(summary("frames_damaged", "all/out"), 1);
}

TEST_F(SeveralPaths, CopiesAreEncryptedOrTaggedAndTheirBytesAddUp) {
  const Command key = {"--key-file", scratch_.write("key", "a-key-of-twenty-bytes")};
  for (const Command& guard : {key, key + Command{"--encrypt"}}) {
    std::filesystem::remove_all(scratch_ / "all");
    const std::string second = TakenPorts().udp_address();
    const auto listener =
        started(receiver(guard + Command{"-o", scratch_ / "all/out", "receiver.latency_ms=1000"}));
    const auto link = started(channel({"--path", second + "," + receiver_udp_, "path2.delay_ms=30",
                                       "-o", scratch_ / "all/channel"}));
    expect_success(
        run(two_path_sender(second, guard + Command{"--control", sender_tcp_, "--scheme", "auto",
                                                    "link.paths=duplicate", "repair.parity=0.3",
                                                    "link.budget_kbps=400"})));
    expect_success(listener->wait());
    const double carried = statistic(channel_tcp_, "wire_bytes");
    stop(*link);
    join_records();
    EXPECT_EQ(summary("frames_damaged", "all/out"), 0);
    EXPECT_EQ(summary("wire_bytes", "all/out"), carried);
    EXPECT_THAT(of_paths("loss_percent", "all/out"), Each(0));
    EXPECT_THAT(of_paths("delivered_kbps", "all/out"), Each(Gt(100)));
  }
}

TEST_F(SeveralPaths, PassThroughStaysExactWhenAPathIsCut) {
  film(wire::Standard::kH264, 90, "bframes=2");
  expect_success(
      run(command("sim", {"--scheme", "copy", "receiver.latency_ms=400", "channel.delay_ms=30",
                          "path2.delay_ms=30", "channel.schedule=[{at_ms=1500, down=true}]"})));
  EXPECT_GT(summary("datagrams_lost"), 0);
  EXPECT_EQ(exact_in("out/received.y4m"), 90);
}

TEST_F(SeveralPaths, TwoLogsAreImportedAndAdviseComparesThePolicies) {
  for (const std::string path : {"1", "2"}) {
    const std::string log = scratch_.write(
        path + ".log.csv", "time_ms,rate_kbps,delay_ms\n0,150,20\n500,140,20\n1000,150,20\n");
    expect_success(
        run_rainfade({"import", log, "--path", path, "-o", scratch_ / ("modem" + path + ".toml")}));
  }
  const Finished advice =
      run(command("advise", {"-q", "--seeds", "1", "--config", scratch_ / "modem1.toml", "--config",
                             scratch_ / "modem2.toml", "link.budget_kbps=400",
                             "receiver.latency_ms=400", "source.size=96x80"}));
  expect_success(advice);
  const std::string policies = advice.out.substr(advice.out.find("The ways to use the paths"));
  for (const char* name : {"duplicate", "split", "first"})
    EXPECT_THAT(policies, HasSubstr(std::string("auto link.paths=") + name));
  EXPECT_LT(policies.find("auto\n"), policies.find("link.paths=first"));
}

TEST_F(SeveralPaths, MistakesAreRefusedInOneLine) {
  const Command source = {program("rainfade-sender"), "-i", clip_, "--scheme", "h264"};
  const Command two = {"--path", channel_udp_, "--path", channel_udp_};
  const std::vector<std::pair<Command, std::string>> cases = {
      {{"--path", channel_udp_, "--to", channel_udp_}, "give only one kind"},
      {two + two + Command{"--path", channel_udp_}, "at most 4"},
      {{"--path", channel_udp_ + "," + receiver_udp_}, "repeat it for each path"},
      {{"--path", channel_udp_ + ",from=127.0.0.1:9"}, "with no port"},
      {{"--path", channel_udp_ + ",from=::1"}, "mixes IPv4 and IPv6"},
      {two + Command{"--dial", sender_tcp_, "--dial", sender_tcp_, "--dial", sender_tcp_},
       "once for each --path"},
      {two + Command{"feedback.rtcp=true"}, "use --to"}};
  for (const auto& [words, cause] : cases) expect_failure(run(source + words), 2, cause);
  expect_failure(run(command("compare", {"--system", "auto", "--link", "lte+lte"})), 2, "one path");
}

TEST_F(SeveralPaths, EachPathIsALineOfTheExportedCharts) {
  expect_success(run(command("sim", {"--scheme", "auto", "link.paths=duplicate",
                                     "channel.delay_ms=20", "path2.delay_ms=65"})));
  expect_success(run_rainfade({"report", "--figures", scratch_ / "figures", scratch_ / "out"}));
  const std::string delays = contents(scratch_ / "figures/paths-delay_ms.csv");
  EXPECT_THAT(delays, testing::ContainsRegex("path 1,[^\n]*,20[,\n]"));
  EXPECT_THAT(delays, testing::ContainsRegex("path 2,[^\n]*,65[,\n]"));
}

using PathsReport = Drawn<ProgramTest>;

TEST_F(PathsReport, ShowsEachPathsFiguresAndTimeline) {
  expect_success(
      run(command("sim", {"--scheme", "auto", "link.paths=duplicate", "channel.delay_ms=20",
                          "path2.delay_ms=65", "path2.rate_kbps=90000"})));
  const std::string page = drawn(scratch_ / "out/report.html");
  for (const char* part :
       {"class=\"path1 sent_kbps\"", "class=\"path2 delay_ms\"", "class=\"path2 loss_percent\"",
        "Share of the bytes", "\"number\">65<", "2 paths under link.paths=duplicate"})
    EXPECT_EQ(count_of(page, part), 1) << part;
  EXPECT_THAT(page, testing::Not(HasSubstr("NaN")));
}

}  // namespace
}  // namespace rainfade::test
