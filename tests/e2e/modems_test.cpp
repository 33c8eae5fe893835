// A sender with two interfaces and a receiver with one address, between network namespaces.
#include "tests/e2e/namespaces.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;

/// vehicle wwan1 (10.0.1.2), wwan2 (10.0.2.2) - carrier - (192.0.2.9) base
///
/// The kernel's token bucket holds each modem to 1 Mbit/s. These keep real time, so each runs
/// alone.
class TimedModems : public InNamespaces, public testing::WithParamInterface<int> {
 protected:
  void SetUp() override {
    if (run({"unshare", "--net", "tc", "qdisc", "add", "dev", "lo", "root", "tbf", "rate", "1mbit",
             "burst", "2000", "latency", "1s"})
            .status != 0)
      GTEST_SKIP() << "this needs root, and the kernel's tbf";
    for (const char* host : {"vehicle", "carrier", "base"}) add_host(host);
    must("carrier", fmt::format("ip link add base up type veth peer name eth0 netns {} && ip "
                                "address add 192.0.2.1/24 dev base && "
                                "echo 1 >/proc/sys/net/ipv4/ip_forward",
                                name_of("base")));
    must("base",
         "ip link set eth0 up && ip address add 192.0.2.9/24 dev eth0 && ip route add default via "
         "192.0.2.1");
    must("vehicle",
         "echo 0 >/proc/sys/net/ipv4/conf/all/rp_filter && echo 0 "
         ">/proc/sys/net/ipv4/conf/default/rp_filter");
    clip_ = scratch_.write("long.y4m", long_clip(60, {352, 288}));
  }

  static void plug_in(int modem) {
    must("carrier", fmt::format("ip link add cell{0} up type veth peer name wwan{0} netns {1} && "
                                "ip address add 10.0.{0}.1/24 dev cell{0}",
                                modem, name_of("vehicle")));
    must("vehicle", fmt::format("tc qdisc add dev wwan{0} root tbf rate 1mbit burst 1600 latency "
                                "200ms && ip link set wwan{0} up && "
                                "ip address add 10.0.{0}.2/24 dev wwan{0} && ip route add default "
                                "via 10.0.{0}.1 metric {0}",
                                modem));
  }

  void start(const std::string& second_end) {
    receiver_ = started(on("base", {program("rainfade-receiver"), "--listen", "0.0.0.0:5004",
                                    "--accept", "0.0.0.0:6001", "--control", ":6002", "-o",
                                    scratch_ / "all/out", "receiver.latency_ms=200"}));
    // With no keyframes to fall back on, only feedback can end any damage.
    sender_ = started(
        on("vehicle",
           {program("rainfade-sender"), "-i", clip_, "--path", "192.0.2.9:5004,from=wwan1",
            "--path", "192.0.2.9:5004,from=" + second_end, "--dial", "192.0.2.9:6001", "--control",
            ":6000", "--wait", "-o", scratch_ / "all/sender", "--scheme", "auto",
            "link.budget_kbps=3000", "source.loop=true", "feedback.fallback_ms=0"}));
  }

  static void play(int pictures) {
    const double before = played();
    ASSERT_TRUE(comes_to_hold([&] { return played() > before + pictures; }));
  }

  void finish() {
    stop(*sender_);
    const Time stopped = clock_now();
    expect_success(receiver_->wait());
    EXPECT_LT(clock_now() - stopped, 8s) << "it waited for TCP to give up a dead back channel";
  }

  /// What a path delivered in the last second but a half, in kbit/s.
  double delivered_at_end(int path) const {
    auto rows = read_csv(scratch_ / "all/out/path-timeline.csv");
    const double end_ms = rows["time_ms"].back() - 500;
    double sum = 0;
    for (std::size_t row = 0; row < rows["path"].size(); ++row) {
      if (rows["path"][row] == path && rows["time_ms"][row] >= end_ms - 1000 &&
          rows["time_ms"][row] < end_ms)
        sum += rows["delivered_kbps"][row] / 10;
    }
    return sum;
  }

  std::unique_ptr<Process> receiver_;
  std::unique_ptr<Process> sender_;
};

/// The carrier stops passing anything either way, and the vehicle's kernel is not told.
TEST_P(TimedModems, CuttingOneForGoodFreezesNothing) {
  plug_in(1);
  plug_in(2);
  start("wwan2");
  play(90);
  const Time cut = clock_now();
  must("carrier",
       fmt::format("ip rule add from 10.0.{0}.2 blackhole && ip rule add to 10.0.{0}.2 blackhole",
                   GetParam()));
  play(90);
  finish();

  const Duration to_recover = last_damaged(cut) - cut;
  fmt::print("{} pictures damaged; exact again {:.0f} ms after the cut\n",
             summary("frames_damaged", "all/out"), to_milliseconds(to_recover));
  EXPECT_LT(to_recover, 500ms);
  EXPECT_EQ(summary("freezes", "all/out"), 0);
  EXPECT_THAT(read_csv(scratch_ / "all/out/paths.csv")["delivered_kbps"],
              testing::Each(testing::Gt(250)));
  EXPECT_EQ(delivered_at_end(GetParam()), 0);
  EXPECT_GT(delivered_at_end(3 - GetParam()), 600);
}

/// It is named by its interface, or by its address under a rule that routes by source.
TEST_P(TimedModems, OneThatIsPluggedInLaterTakesOverVideoAndFeedback) {
  plug_in(1);
  start(GetParam() == 1 ? "wwan2" : "10.0.2.2");
  play(30);
  plug_in(2);
  must("vehicle", "ip rule add from 10.0.2.2 table 2 && ip route add default via 10.0.2.1 table 2");
  play(60);
  must("vehicle", "ip link delete wwan1");
  play(60);
  finish();

  last_damaged({});
  EXPECT_EQ(summary("freezes", "all/out"), 0);
  EXPECT_EQ(summary("datagrams_dropped_by_host", "all/out"), 0);
  EXPECT_GT(delivered_at_end(2), 600);
}

INSTANTIATE_TEST_SUITE_P(Modem, TimedModems, testing::Values(1, 2));

}  // namespace
}  // namespace rainfade::test
