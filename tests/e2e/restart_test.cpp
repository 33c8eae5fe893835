// Programs that are killed, links that are cut, and receivers that come late.
#include <fmt/core.h>

#include "tests/e2e/live_fixture.hpp"
#include "tests/e2e/played.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

class Restart : public Live, public testing::WithParamInterface<std::string> {
 protected:
  /// Each start has a folder of its own.
  void start(const std::string& name, const Command& more = {}) {
    folders_[name].push_back(scratch_ / (name + std::to_string(folders_[name].size())));
    const Command common = Command{"-o", folders_[name].back()} + more;
    running_[name] =
        started(name == "sender"
                    ? sender(common + Command{"source.loop=true", "feedback.newpred=" + GetParam()})
                : name == "channel" ? channel(common + Command{"channel.delay_ms=40"})
                                    : receiver(common + Command{"receiver.latency_ms=200"}));
  }

  /// The sender reports every two seconds.
  void let_stream(std::chrono::seconds at_least) {
    const int until = std::stoi(running_["sender"]->await_fresh("sender: ")) +
                      10 * static_cast<int>(at_least.count());
    while (std::stoi(running_["sender"]->await("sender: ")) < until) {
    }
  }

  void expect_exact_within_two_seconds_of(Time event, std::string_view what) {
    let_stream(2s);
    stop(*running_["sender"]);
    expect_success(running_["receiver"]->wait());
    const Duration took =
        exact_from(folders_["receiver"].back(), folders_["sender"], event) - event;
    fmt::print("{}, NEWPRED {}: exact after {:.0f} ms\n", what, GetParam(), to_milliseconds(took));
    EXPECT_LE(took, 2s);
  }

  void kill_and_restart(const std::string& name) {
    for (const char* each : {"receiver", "channel", "sender"}) start(each);
    running_["receiver"]->await("pictures played");
    running_.erase(name);
    if (name != "sender") running_["sender"]->await_fresh("pictures sent");
    start(name);
    expect_exact_within_two_seconds_of(clock_now(), name + " restarted");
  }

  std::map<std::string, std::unique_ptr<Process>> running_;
  std::map<std::string, std::vector<std::string>> folders_;
};

TEST_P(Restart, OfTheSender) {
  kill_and_restart("sender");
  // The records still join, though the first sender's was cut off.
  stop(*running_["channel"]);
  expect_success(run_rainfade({"report", scratch_ / "", "-o", scratch_ / "report.html"}));
  auto frames = read_csv(scratch_ / "receiver0/frames.csv");
  EXPECT_EQ(std::ranges::count(frames["source_frame"], 0), 2);
  EXPECT_EQ(frames["damaged"].back(), 0);
}

TEST_P(Restart, OfTheChannel) { kill_and_restart("channel"); }

TEST_P(Restart, OfTheReceiver) { kill_and_restart("receiver"); }

INSTANTIATE_TEST_SUITE_P(Newpred, Restart, testing::Values("nack", "ack"));

class Absence : public Restart {};

TEST_P(Absence, OfTheLinkForTenSeconds) {
  for (const char* each : {"receiver", "channel", "sender"}) start(each);
  running_["receiver"]->await("pictures played");
  expect_success(ctl(channel_tcp_, {"set", "channel.down=true"}));
  let_stream(10s);
  const Time restored = clock_now();
  expect_success(ctl(channel_tcp_, {"set", "channel.down=false"}));
  expect_exact_within_two_seconds_of(restored, "link restored");
  EXPECT_GE(statistic(channel_tcp_, "datagrams_lost_to_outage"), 100);
}

TEST_P(Absence, OfTheReceiverAtTheStart) {
  for (const char* each : {"channel", "sender"}) start(each);
  let_stream(10s);
  start("receiver");
  expect_exact_within_two_seconds_of(clock_now(), "receiver joined late");

  expect_success(run_rainfade({"report", scratch_ / "", "-o", scratch_ / "report.html"}));
  auto frames = read_csv(scratch_ / "receiver0/frames.csv");
  EXPECT_GT(frames["source_frame"].front(), 100);
  EXPECT_EQ(frames["psnr_y"].back(), frames["psnr_y_sent"].back());
}

TEST_P(Absence, OfTheBackChannelLeavesVideoGoing) {
  for (const char* each : {"receiver", "channel", "sender"}) start(each);
  running_["receiver"]->await("pictures played");
  const Time cut = clock_now();
  expect_success(ctl(channel_tcp_, {"set", "back_channel.cut=true"}));
  let_stream(2s);
  expect_exact_within_two_seconds_of(cut, "back channel cut");
}

INSTANTIATE_TEST_SUITE_P(Newpred, Absence, testing::Values("nack"));

}  // namespace
}  // namespace rainfade::test
