// Programs that run apart, and the report that joins their records.
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "tests/e2e/live_fixture.hpp"
#include "tests/e2e/played.hpp"

namespace rainfade::test {
namespace {

using namespace std::literals;
using testing::HasSubstr;

class Records : public Live {
 protected:
  Finished report(const Command& more) const {
    return run_rainfade(Command{"report", "-q", "--force", "-o", scratch_ / "page.html"} + more);
  }
};

TEST_F(Records, OneSenderServesSeveralReceiversEachWithItsOwnFeedback) {
  const std::array<std::string, 3> links = {"channel.loss=0", "channel.loss=20%",
                                            "channel.ber=3e-3"};
  std::vector<std::unique_ptr<Process>> channels;
  std::vector<std::unique_ptr<Process>> receivers;
  Command destinations;
  for (int i = 0; i < 3; ++i) {
    {
      const std::array<TakenPorts, 2> ports;
      channel_udp_ = ports[0].udp_address();
      channel_tcp_ = ports[0].tcp_address();
      receiver_udp_ = ports[1].udp_address();
    }
    // The channels' names are in another order, so only the records can tell which is whose.
    channels.push_back(
        started(channel({"-o", scratch_ / fmt::format("all/channel-{}", 2 - i), links[i],
                         "channel.schedule=[{at_ms=2000, loss=0, ber=0}]"})));
    receivers.push_back(started(
        receiver({"-o", scratch_ / fmt::format("all/receiver-{}", i), "receiver.latency_ms=500"})));
    if (i < 2) destinations = destinations + Command{"--to", channel_udp_};
  }
  expect_success(run(sender(destinations + Command{"--wait", "-o", scratch_ / "all/sender",
                                                   "source.loop=true", "source.frames=40"})));
  for (const auto& process : receivers) expect_success(process->wait());
  for (const auto& process : channels) stop(*process);

  expect_success(report({scratch_ / "all"}));
  for (int i = 0; i < 3; ++i) {
    const std::string folder = fmt::format("all/receiver-{}", i);
    EXPECT_EQ(summary("frames", folder), 40);
    EXPECT_EQ(summary("frames_damaged", folder) > 0, i > 0);
    EXPECT_EQ(summary("datagrams_lost", folder) > 0, i == 1);
    EXPECT_EQ(summary("bit_errors", folder) > 0, i == 2);
    EXPECT_EQ(read_csv(scratch_ / (folder + "/frames.csv"))["damaged"].back(), 0);
  }
}

TEST_F(Records, WhatNoRecordTellsIsNullAndAWrongSourceIsRefused) {
  const auto listener = started({program("rainfade-receiver"), "--listen", channel_udp_, "-o",
                                 scratch_ / "out", "receiver.latency_ms=500"});
  expect_success(run(sender({"-o", scratch_ / "sender", "source.fps=5"})));
  expect_success(listener->wait());
  const Command both = {scratch_ / "sender", scratch_ / "out"};
  expect_failure(report({scratch_ / "out"}), 2, "its sender's folder");

  const std::string moved = scratch_ / "moved.y4m";
  std::filesystem::rename(clip_, moved);
  expect_failure(report(both), 2, "-i");
  Clip other = moving_clip(kPictures);
  std::ranges::reverse(other.pictures);
  expect_failure(report(both + Command{"-i", scratch_.write("other.y4m", other)}), 2,
                 "differs from what was sent");

  EXPECT_THAT(report(both + Command{"-i", moved}).err, HasSubstr("its link is unknown"));
  EXPECT_NEAR(
      summary("psnr_y"),
      json_number(run_rainfade({"score", moved, scratch_ / "out/received.y4m"}).out, "psnr_y"),
      1e-5);
  EXPECT_THAT(
      contents(scratch_ / "out/summary.json"),
      testing::AllOf(HasSubstr("\"datagrams_lost\": null"), HasSubstr("\"latency_ms_p50\": null")));
  expect_success(report({scratch_ / "out"}));
}

/// Three hosts in a row. The one in the middle routes nothing, so video has to cross the channel.
class Namespaces : public Live, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    if (!is_installed("ip") || run({"ip", "netns", "add", name("sender")}).status != 0) {
      GTEST_SKIP() << "network namespaces need root and iproute2";
    }
    made_ = true;
    for (const char* host : {"channel", "receiver"})
      expect_success(run({"ip", "netns", "add", name(host)}));
    connect("sender", 1);
    connect("receiver", 2);
  }

  void TearDown() override {
    if (!made_) return;
    for (const char* host : {"sender", "channel", "receiver"})
      run({"ip", "netns", "delete", name(host)});
  }

  static std::string name(const std::string& host) {
    return fmt::format("rainfade-{}-{}", getpid(), host);
  }
  static bool is_v6() { return GetParam() == "IPv6"; }

  /// The channel is host 1 on each network, and the other is host 2.
  static std::string ip(int network, int host) {
    return is_v6() ? fmt::format("2001:db8:{}::{}", network, host)
                   : fmt::format("10.0.{}.{}", network, host);
  }

  static std::string address(int network, int host, int port) {
    return Address{ip(network, host), static_cast<std::uint16_t>(port)}.to_string();
  }
  static std::string everywhere(int port) {
    return fmt::format("{}:{}", is_v6() ? "[::]" : "0.0.0.0", port);
  }

  static Command on(const std::string& host, const Command& command) {
    return Command{"ip", "netns", "exec", name(host)} + command;
  }
  static void ip_on(const std::string& host, const Command& words) {
    expect_success(run(Command{"ip", "-n", name(host)} + words));
  }

  static void connect(const std::string& host, int network) {
    ip_on("channel",
          {"link", "add", host, "type", "veth", "peer", "name", "channel", "netns", name(host)});
    for (const auto& [end, device, number] :
         {std::tuple{"channel"s, host, 1}, {host, "channel", 2}}) {
      ip_on(end, Command{"address", "add", ip(network, number) + (is_v6() ? "/64" : "/24"), "dev",
                         device} +
                     (is_v6() ? Command{"nodad"} : Command{}));
      ip_on(end, {"link", "set", device, "up"});
      ip_on(end, {"link", "set", "lo", "up"});  // gRPC uses IPv6 only on a host that has ::1
    }
  }

  /// `clock` runs the receiver.
  void start_all(const Command& link, const Command& source, const Command& clock = {}) {
    receiver_ =
        started(on("receiver", clock + Command{program("rainfade-receiver"), "--listen",
                                               everywhere(5004), "--feedback", address(2, 1, 6001),
                                               "-o", scratch_ / "out", "receiver.latency_ms=300"}));
    channel_ = started(on(
        "channel", Command{program("rainfade-channel"), "--listen", everywhere(5002), "--to",
                           address(2, 2, 5004), "--control", everywhere(6001), "--upstream",
                           address(1, 2, 6000), "-o", scratch_ / "channel", "channel.delay_ms=40"} +
                       link));
    sender_ =
        started(on("sender", Command{program("rainfade-sender"), "-i", clip_, "--to",
                                     address(1, 1, 5002), "--control", everywhere(6000), "--wait",
                                     "-o", scratch_ / "sender", "source.loop=true"} +
                                 source));
  }

  bool made_ = false;
  std::unique_ptr<Process> sender_;
  std::unique_ptr<Process> channel_;
  std::unique_ptr<Process> receiver_;
};

TEST_P(Namespaces, CarryVideoAndFeedbackThoughTheClocksDifferByHours) {
  const Command five_hours_on = {"unshare", "--time", "--monotonic",
                                 "18000",   "--fork", "--kill-child"};
  const bool can_shift = run(five_hours_on + Command{"true"}).status == 0;
  if (!can_shift) fmt::print("this host has no time namespaces, so the clocks agree\n");
  start_all({"channel.loss=15%", "channel.schedule=[{at_ms=3000, loss=0}]", "--pcap",
             scratch_ / "a.pcap"},
            {"source.frames=50"}, can_shift ? five_hours_on : Command{});
  expect_success(sender_->wait());
  expect_success(receiver_->wait());
  stop(*channel_);

  expect_success(run_rainfade({"report", scratch_ / "sender", scratch_ / "channel",
                               scratch_ / "out", "-o", scratch_ / "page.html"}));
  expect_complete_record();
  EXPECT_EQ(summary("frames"), 50);
  EXPECT_GT(summary("datagrams_lost"), 0);
  EXPECT_GT(summary("repairs"), 0);
  EXPECT_NEAR(summary("latency_ms_p50"), 300, 100);
  EXPECT_EQ(read_csv(scratch_ / "out/frames.csv")["damaged"].back(), 0);
  if (!is_installed("tshark")) return;
  const std::string rtp = run({"tshark", "-n", "-r", scratch_ / "a.pcap", "-o",
                               "udp.check_checksum:true", "-Y", "rtp && udp.checksum.status == 1"})
                              .out;
  EXPECT_EQ(std::ranges::count(rtp, '\n'),
            2 * summary("datagrams_sent") - summary("datagrams_lost"));
}

TEST_P(Namespaces, ACablePulledForTenSecondsCostsNoMoreThanTwoAfterwards) {
  // As a cut further down a real path does, this drops all in silence, TCP's too.
  const Command cut = {"tc", "qdisc", "add", "dev", "receiver", "root", "pfifo", "limit", "0"};
  start_all({}, {});
  const int cut_at = std::stoi(sender_->await("rainfade-sender: "));
  if (run(on("channel", cut)).status != 0) GTEST_SKIP() << "this host cannot drop packets with tc";
  expect_success(
      run(on("receiver", {"tc", "qdisc", "add", "dev", "channel", "root", "pfifo", "limit", "0"})));
  while (std::stoi(sender_->await("rainfade-sender: ")) <= cut_at + 100) {
  }
  const Time restored = clock_now();
  expect_success(run(on("channel", {"tc", "qdisc", "delete", "dev", "receiver", "root"})));
  expect_success(run(on("receiver", {"tc", "qdisc", "delete", "dev", "channel", "root"})));
  for (int report = 0; report < 2; ++report) sender_->await("pictures sent");
  stop(*sender_);
  expect_success(receiver_->wait());

  const Duration took = exact_from(scratch_ / "out", {scratch_ / "sender"}, restored) - restored;
  fmt::print("cable restored, {}: exact after {:.0f} ms\n", GetParam(), to_milliseconds(took));
  EXPECT_LE(took, 2s);
}

TEST_P(Namespaces, AnotherHostNeedsTheTokenUnlessAnyoneIsAllowed) {
  const auto status_from = [](const std::string& host, const std::string& place,
                              const Command& more) {
    return run(on(host,
                  Command{program("rainfade"), "ctl", place, "set", "channel.loss=1%"} + more))
        .status;
  };
  const Command token = {"--token-file", scratch_.write("token", "0123456789abcdef")};
  for (const Command& access : {Command{}, token, {"--allow-anyone"}}) {
    const auto link =
        started(on("channel", Command{program("rainfade-channel"), "--listen", ":5002", "--to",
                                      ":5004", "--control", everywhere(6001)} +
                                  access));
    EXPECT_EQ(status_from("sender", address(1, 1, 6001), {}), access.size() == 1 ? 0 : 2);
    EXPECT_EQ(status_from("sender", address(1, 1, 6001), token), access.empty() ? 2 : 0);
    EXPECT_EQ(status_from("channel", is_v6() ? "[::1]:6001" : ":6001", {}),
              access == token ? 2 : 0);
  }
  expect_failure(run(on("channel", command("run", {"--dashboard", everywhere(8080)}))), 2,
                 "--allow-anyone");
}

INSTANTIATE_TEST_SUITE_P(Families, Namespaces, testing::Values("IPv4", "IPv6"));

}  // namespace
}  // namespace rainfade::test
