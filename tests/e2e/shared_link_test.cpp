// One link under several streams, and the faults of a link that changes.
#include <fmt/core.h>

#include "tests/e2e/relay_fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

using SharedLink = Relaying;

TEST_F(SharedLink, PairsOfPortsKeepApartAndShareOneQueue) {
  Host second_target(loop_);
  second_target.echoes = true;
  // A datagram takes a second, and two more can wait.
  const auto link =
      relay(target_.address(), {"--listen", receiver_udp_, "--to", second_target.address(),
                                "channel.rate_kbps=8", "channel.queue_bytes=2001"});
  Host client(loop_);
  for (int i = 0; i < 3; ++i) client.send(Bytes(1000, 1), channel_udp_);
  while (statistic(channel_tcp_, "datagrams_sent") < 3) {
  }
  client.send(Bytes(1002, 2), receiver_udp_);
  client.send(Bytes(1, 3), receiver_udp_);
  await([&] { return !client.received.empty(); });
  EXPECT_TRUE(target_.received == std::vector(3, Bytes(1000, 1)));
  EXPECT_EQ(second_target.received, std::vector(1, Bytes{3}));
  EXPECT_EQ(fmt::format(":{}", client.from.port), receiver_udp_);
  expect_failure(run(channel({"--listen", ":0"})), 2, "one --to for each --listen");
}

TEST_F(SharedLink, DscpAndEcnPassBothWays) {
  target_.echoes = true;
  const auto link = relay(target_.address());
  Host client(loop_);
  for (const std::uint8_t tos : {0xb9, 0x00, 0x2a}) {
    client.received.clear();
    client.send(Bytes{1}, channel_udp_, tos);
    await([&] { return !client.received.empty(); });
    EXPECT_EQ(target_.tos, tos);
    EXPECT_EQ(client.tos, tos);
  }
}

TEST_F(SharedLink, LiveFlowsAreCountedAsSimulatedOnesAre) {
  const Command link = {"--scheme",
                        "h264",
                        "link.budget_kbps=200",
                        "source.loop=true",
                        "source.frames=50",
                        "channel.rate_kbps=5000",
                        "channel.cross=[{kind='video', at_ms=1000}, {kind='constant', kbps=500}]"};
  for (const char* mode : {"run", "sim"}) expect_success(run(command(mode, link, mode)));
  auto live = read_csv(scratch_ / "run/flows.csv");
  auto simulated = read_csv(scratch_ / "sim/flows.csv");
  ASSERT_EQ(live["flow"].size(), 3);
  for (int flow = 0; flow < 3; ++flow)
    EXPECT_NEAR(live["delivered_kbps"][flow] / simulated["delivered_kbps"].at(flow), 1, 0.2)
        << flow;
  EXPECT_EQ(summary("datagrams_sent", "run"), summary("datagrams_sent", "sim"));
  EXPECT_NEAR(summary("fairness", "run"), summary("fairness", "sim"), 0.05);
}

TEST_F(SharedLink, ADipInTheScheduleDoesWhatTheSameDipInATraceDoes) {
  std::string trace;
  for (int ms = 20; ms <= 7000; ms += 20)
    trace += ms > 1000 && ms <= 1200 ? "" : fmt::format("{}\n", ms);
  const Command stream = {"--scheme",
                          "ifr",
                          "source.fps=30",
                          "source.loop=true",
                          "source.frames=180",
                          "link.budget_kbps=300",
                          "receiver.latency_ms=400"};
  expect_success(run(command(
      "sim", stream + Command{"channel.trace=" + scratch_.write("trace", trace)}, "traced")));
  expect_success(run(command(
      "sim",
      stream +
          Command{"channel.rate_kbps=600",
                  "channel.schedule=[{at_ms=1000,rate_kbps=2.4},{at_ms=1200,rate_kbps=600}]"})));
  EXPECT_NEAR(summary("frames_damaged"), summary("frames_damaged", "traced"), 12);
}

TEST_F(SharedLink, ARateOfZeroInAScheduleLiftsTheLimitWithAWarning) {
  const Finished finished =
      run(command("sim", {"channel.rate_kbps=5000", "channel.schedule=[{at_ms=500,rate_kbps=0}]"}));
  EXPECT_THAT(finished.err, HasSubstr("use channel.recording"));
  EXPECT_EQ(summary("frames_damaged"), 0);
}

}  // namespace
}  // namespace rainfade::test
