// The link's counts in a joined run are the stream's own, or else null.
#include <filesystem>

#include "tests/e2e/live_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

class JoinedCounts : public Live {
 protected:
  Command into(const std::string& name) const { return {"-o", scratch_ / ("hosts/" + name)}; }

  /// Streams through `channels`, which listen already, to a receiver that dials `feedback`.
  void stream(const std::vector<Process*>& channels, const std::string& feedback) {
    const auto receiving = started(
        Command{program("rainfade-receiver"), "--listen", receiver_udp_, "--feedback", feedback} +
        into("receiver"));
    expect_success(
        run(sender(into("sender") + Command{"--wait", "source.frames=10", "link.mtu=200"})));
    expect_success(receiving->wait());
    for (Process* running : channels) stop(*running);
  }

  /// The first loses nothing, and the second some.
  void stream_through_two(bool both_relay_feedback) {
    auto between = std::make_unique<TakenPorts>();
    const std::string udp = between->udp_address();
    const std::string tcp = between->tcp_address();
    between.reset();
    const auto first =
        started(Command{program("rainfade-channel"), "--listen", channel_udp_, "--to", udp,
                        "--control", channel_tcp_, "--upstream", sender_tcp_} +
                into("first"));
    const auto second =
        started(Command{program("rainfade-channel"), "--listen", udp, "--to", receiver_udp_,
                        "--control", tcp, "--upstream", channel_tcp_, "channel.loss=30%"} +
                into("second"));
    stream({first.get(), second.get()}, both_relay_feedback ? tcp : channel_tcp_);
  }

  std::string join() const {
    const Finished report =
        run_rainfade({"report", scratch_ / "hosts", "-o", scratch_ / "report.html"});
    expect_success(report);
    return report.err;
  }

  void expect_null_because(const std::string& reason) const {
    EXPECT_THAT(join(), HasSubstr(reason));
    EXPECT_THAT(contents(scratch_ / "hosts/receiver/summary.json"),
                HasSubstr("\"datagrams_lost\": null"));
    EXPECT_EQ(summary("datagrams_sent", "hosts/receiver"),
              json_number(contents(scratch_ / "hosts/sender/sender.json"), "datagrams_sent"));
  }
};

TEST_F(JoinedCounts, AreNullBesideOtherTraffic) {
  const auto relay = started(channel(into("channel")));
  TakenPorts stranger;
  const Bytes noise(100, 1);
  const std::vector<ByteView> datagrams(3, noise);
  stranger.udp.send(datagrams, resolve(Address::parse(channel_udp_, "")));
  stream({relay.get()}, channel_tcp_);
  expect_null_because("other traffic");
}

TEST_F(JoinedCounts, AreNullThroughTwoChannelsThatRelayFeedback) {
  stream_through_two(true);
  expect_null_because("two channels in a row");
}

TEST_F(JoinedCounts, AreNullThroughTwoChannelsOfWhichOneDoes) {
  stream_through_two(false);
  expect_null_because("may be on its path too");
}

TEST_F(JoinedCounts, ComeWithAWarningOfLossesThatNoRecordExplains) {
  stream_through_two(false);
  std::filesystem::remove_all(scratch_ / "hosts/second");
  EXPECT_THAT(join(), HasSubstr("left the channel and did not reach"));
}

}  // namespace
}  // namespace rainfade::test
