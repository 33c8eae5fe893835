// `rainfade import` as a command: captures there and back, and the files that it writes.
#include <fmt/core.h>

#include <filesystem>

#include "lab/score/figures.hpp"
#include "tests/channel/crossing.hpp"
#include "tests/e2e/fixture.hpp"
#include "tests/support/pcap.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

/// What a simulation's capture shows of its link.
struct Seen {
  explicit Seen(const std::string& capture) {
    std::map<Bytes, Time> arrivals;
    for (const CapturedDatagram& one : captured_to(capture, kCapturedReceiverPort))
      arrivals.emplace(one.payload, one.at);
    for (const CapturedDatagram& one : captured_to(capture, kCapturedChannelPort)) {
      lost.push_back(!arrivals.contains(one.payload));
      if (!lost.back()) delays_ms.push_back(to_milliseconds(arrivals[one.payload] - one.at));
    }
  }

  std::vector<bool> lost;
  std::vector<double> delays_ms;
};

class Import : public ProgramTest {
 protected:
  /// Half a minute of H.264 through `link`. Returns the capture.
  std::string capture(const std::string& name, const Command& link) const {
    std::string path = scratch_ / (name + ".pcap");
    expect_success(run(command(
        "sim",
        Command{"-q", "--no-video", "--scheme", "h264", "--pcap", path, "source.loop=true",
                "source.fps=30", "source.frames=900", "link.budget_kbps=300", "link.mtu=300"} +
            link,
        name)));
    return path;
  }

  Finished import(const Command& more) const {
    return run_rainfade(Command{"import", "-o", link_} + more);
  }

  /// One side of a capture, as Wireshark saves it.
  std::string side(const std::string& capture, int port) const {
    std::string path = scratch_ / fmt::format("{}.pcapng", port);
    expect_success(run({"tshark", "-r", capture, "-Y", fmt::format("udp.dstport == {}", port), "-F",
                        "pcapng", "-w", path}));
    return path;
  }

  std::string link_ = scratch_ / "link.toml";
};

class RoundTrip : public Import, public testing::WithParamInterface<Command> {};

TEST_P(RoundTrip, LossBurstsAndDelayComeBackWithinATenth) {
  if (!is_installed("tshark")) GTEST_SKIP() << "tshark is not installed";
  const std::string first = capture("first", GetParam());
  expect_success(import({side(first, kCapturedReceiverPort), side(first, kCapturedChannelPort)}));
  const Seen known(first);
  const Seen replayed(capture("again", {"--config", link_, "--seed", "2"}));
  ASSERT_GT(share_of(known.lost), 0.02);
  EXPECT_NEAR(share_of(replayed.lost) / share_of(known.lost), 1, 0.1);
  EXPECT_NEAR(mean_run(replayed.lost) / mean_run(known.lost), 1, 0.1);
  for (const double share : {0.5, 0.95})
    EXPECT_NEAR(percentile(replayed.delays_ms, share) / percentile(known.delays_ms, share), 1, 0.1);
  for (const Seen* seen : {&known, &replayed}) {
    fmt::print("loss {:.2f}%, in runs of {:.2f}; delay {:.1f} and {:.1f} ms\n",
               100 * share_of(seen->lost), mean_run(seen->lost), percentile(seen->delays_ms, 0.5),
               percentile(seen->delays_ms, 0.95));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Import, RoundTrip,
    testing::Values(Command{"channel.loss=5%", "channel.burst_ms=40", "channel.delay_ms=40",
                            "channel.jitter_ms=15"},
                    Command{"channel.loss=5%", "channel.delay_ms=80", "channel.jitter_ms=40",
                            "channel.jitter_reorders=true"},
                    Command{"channel.loss=8%", "channel.burst=4", "channel.delay_ms=20",
                            "channel.rate_kbps=2000", "channel.cross=[{kind='cubic'}]"},
                    Command{"channel.rate_kbps=250", "channel.queue_ms=120",
                            "channel.delay_ms=30"}));

TEST_F(Import, ACaptureTellsTheCapacityOnlyOfALinkThatWasFull) {
  EXPECT_THAT(import({capture("idle", {"channel.rate_kbps=900"})}).out,
              HasSubstr("the capacity cannot be told"));
  EXPECT_THAT(contents(link_), testing::Not(HasSubstr("\nchannel.rate_kbps")));
  expect_success(
      import({"--force", capture("full", {"channel.rate_kbps=250", "channel.overhead_bytes=28"})}));
  const std::string link = contents(link_);
  EXPECT_NEAR(std::stod(link.substr(link.find("\nchannel.rate_kbps = ") + 21)), 250, 1);
}

TEST_F(Import, OneSideTellsTheLossAndSaysThatItLacksTheLeastDelay) {
  if (!is_installed("tshark")) GTEST_SKIP() << "tshark is not installed";
  const std::string first = capture("first", {"channel.loss=5%", "channel.delay_ms=40"});
  const std::string arrived = side(first, kCapturedReceiverPort);
  EXPECT_THAT(import({arrived}).out, HasSubstr("no common clock"));
  expect_success(import({"--force", arrived, "--least-delay", "40"}));
  const Seen replayed(capture("again", {"--config", link_}));
  EXPECT_NEAR(share_of(replayed.lost) / share_of(Seen(first).lost), 1, 0.02);
  EXPECT_NEAR(percentile(replayed.delays_ms, 0.5), 40, 4);
}

TEST_F(Import, ReplacesOnlyItsOwnFilesAndWritesNothingIfItMustAsk) {
  const std::string log = scratch_.write("log.txt", "0 1\n1 2\n");
  expect_failure(import({log, "--rtt", "RTT:ms"}), 2, "no input has a use for --rtt");
  EXPECT_FALSE(std::filesystem::exists(link_));
  expect_success(import({log}));
  expect_failure(import({log}), 2, "--force");
  expect_success(import({log, "--force"}));
  expect_success(import({"--netem", "delay 4ms", "--force"}));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "link.csv"));

  const std::string own = scratch_.write("modem.csv", "time_s,rate_kbps\n0,1\n1,2\n");
  expect_failure(run_rainfade({"import", own, "--force", "-o", scratch_ / "modem.toml"}), 2,
                 "modem.csv");
  expect_failure(run_rainfade({"import", log, "--force", "-o", scratch_ / "modem.toml"}), 2,
                 "not from an earlier import");
  EXPECT_EQ(contents(own), "time_s,rate_kbps\n0,1\n1,2\n");
}

TEST_F(Import, AFilesNameStaysAComment) {
  expect_success(import({scratch_.write("a\nchannel.loss = 1\n\xe9.log", "0 1\n1 2\n")}));
  expect_success(run(command("sim", {"--config", link_})));
  EXPECT_EQ(summary("datagrams_lost"), 0);
}

TEST_F(Import, ARecordingPastTheLimitIsRefused) {
  const std::string large = scratch_.write("large.csv", "time_ms,loss\n0,0\n");
  std::filesystem::resize_file(large, Recordings::kLargestFile + 1);
  expect_failure(run(command("sim", {"channel.recording=" + large})), 2, "limit");
  expect_failure(import({large}), 2, "limit");
}

}  // namespace
}  // namespace rainfade::test
