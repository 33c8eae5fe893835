// The kernel's own TCP and ICMP through the channel, between network namespaces.
#include <fmt/core.h>
#include <unistd.h>

#include <deque>
#include <numeric>

#include "channel/recordings.hpp"
#include "common/base/text.hpp"
#include "common/settings/load.hpp"
#include "tests/e2e/fixture.hpp"

namespace rainfade::test {
namespace {

using testing::HasSubstr;

constexpr const char* kFar = "192.0.2.2";

/// Two hosts whose IP packets cross a channel as datagrams, by socat and a TUN device at each end.
/// The channel has a third namespace, with only loopback.
class Tunnel {
 public:
  explicit Tunnel(const Command& link)
      : prefix_(fmt::format("rainfade-{}-{}-", getpid(), made_++)) {
    for (const char* host : kHosts) must({"ip", "netns", "add", prefix_ + host});
    must(on("link", {"ip", "link", "set", "lo", "up"}));
    start(on("link", Command{program("rainfade-channel"), "--listen", ":5002", "--to", ":5004",
                             "--control", ":6001"} +
                         link),
          " port ");
    attach("far", "UDP4-LISTEN:5004,bind=127.0.0.1", "listening on", kFar);
    attach("near", "UDP4:127.0.0.1:5002", "starting data transfer", "192.0.2.1");
  }

  Tunnel(const Tunnel&) = delete;
  Tunnel& operator=(const Tunnel&) = delete;

  ~Tunnel() {
    programs_.clear();
    for (const char* host : kHosts) run({"ip", "netns", "delete", prefix_ + host});
  }

  static bool can_be_made() {
    return is_installed("socat") && is_installed("iperf3") && is_installed("ping") &&
           run({"unshare", "--net", "ip", "tuntap", "add", "mode", "tun"}).status == 0;
  }

  Command on(const std::string& host, const Command& command) const {
    return Command{"ip", "netns", "exec", prefix_ + host} + command;
  }

  /// Starts a server, and returns the command of a client that sends to it.
  Command iperf(const Command& more) {
    start(on("far", {"sh", "-c", "exec iperf3 --server --one-off --forceflush >&2"}),
          "Server listening");
    return on("near", Command{"iperf3", "--client", kFar, "--json"} + more);
  }

  Command ping(const Command& more) const { return on("near", Command{"ping", "-n", kFar} + more); }

  std::string stats() const {
    return run(on("link", {program("rainfade"), "ctl", ":6001", "stats"})).out;
  }

 private:
  static constexpr std::array kHosts = {"near", "link", "far"};

  static void must(const Command& command) {
    if (const Finished done = run(command); done.status != 0) throw std::runtime_error(done.err);
  }

  void start(const Command& command, std::string_view ready) {
    programs_.emplace_back(command).await(ready);
  }

  /// Without IPv6 a host sends nothing unasked, which would start the link's clock.
  void attach(const std::string& host, const std::string& udp, std::string_view ready,
              const std::string& address) {
    start(on("link", {"socat", "-d", "-d", "TUN,iff-no-pi,tun-name=" + host, udp}), ready);
    must(on("link", {"ip", "link", "set", host, "netns", prefix_ + host}));
    run(on(host, {"ip", "link", "set", host, "addrgenmode", "none"}));
    must(on(host, {"ip", "address", "add", address + "/24", "dev", host}));
    must(on(host, {"ip", "link", "set", host, "up"}));
  }

  static inline int made_ = 0;
  std::string prefix_;
  std::deque<Process> programs_;
};

class Kernel : public ProgramTest {
 protected:
  void SetUp() override {
    if (!Tunnel::can_be_made())
      GTEST_SKIP() << "this needs root, TUN devices, socat, ping and iperf3";
  }

  /// Imports what a program printed, and loads the link.
  Settings imported(const Finished& printed) {
    const Finished import = run_rainfade(
        {"import", "--force", scratch_.write("log", printed.out), "-o", scratch_ / "link.toml"});
    expect_success(import);
    told_ = import.out;
    SettingsRequest request;
    request.configs = {scratch_ / "link.toml"};
    return load_settings(request).settings;
  }

  std::string told_;
};

/// One bottleneck twice over: with the kernel's Cubic, and with ours. ping measures the queue of
/// both.
class Race {
 public:
  static constexpr int kSeconds = 60;

  /// The queue holds 100 ms.
  Race(int kbps, int rtt_ms)
      : kbps_(kbps),
        rtt_ms_(rtt_ms),
        kernels_(link()),
        ours_(link() + Command{fmt::format("channel.cross=[{{kind='cubic', until_ms={}}}]",
                                           1000 * kSeconds)}),
        iperf_(kernels_.iperf({"--congestion", "cubic", "--time", std::to_string(kSeconds)})),
        kernels_pings_(kernels_.ping(probes())),
        our_pings_(ours_.ping(probes())) {}

  void judge() {
    const std::string report = iperf_.wait().out;
    const std::string_view received = std::string_view(report).substr(report.find("sum_received"));
    const std::string_view key = "\"bits_per_second\":";
    // iperf3 counts only the 1,448 bytes of each segment that are its own.
    const double kernels_kbps =
        std::stod(std::string(received.substr(received.find(key) + key.size()))) / 1000 * 1500 /
        1448;
    const double kernels_ms = mean_wait_ms(kernels_pings_);
    const double our_ms = mean_wait_ms(our_pings_);
    const std::string stats = ours_.stats();
    const double our_kbps =
        json_number(stats.substr(stats.find("\"cross\"")), "bytes_delivered") / 125 / kSeconds;
    const std::string figures = fmt::format(
        "{} kbit/s, {} ms: the kernel {:.0f} kbit/s and {:.1f} ms, ours {:.0f} and {:.1f}", kbps_,
        rtt_ms_, kernels_kbps, kernels_ms, our_kbps, our_ms);
    fmt::print("{}\n", figures);
    EXPECT_NEAR(our_kbps / kernels_kbps, 1, 0.15) << figures;
    EXPECT_NEAR(our_ms / kernels_ms, 1, 0.25) << figures;
  }

 private:
  Command link() const {
    return {fmt::format("channel.rate_kbps={}", kbps_),
            fmt::format("channel.delay_ms={}", rtt_ms_ / 2),
            fmt::format("channel.queue_bytes={}", kbps_ * 100 / 8)};
  }

  static Command probes() {
    return {"-q", "-s", "16", "-i", "0.05", "-w", std::to_string(kSeconds)};
  }

  double mean_wait_ms(Process& ping) const {
    const std::string text = ping.wait().out;
    return std::stod(
               std::string(split(std::string_view(text).substr(text.find("mdev = ")), '/').at(1))) -
           rtt_ms_;
  }

  int kbps_;
  int rtt_ms_;
  Tunnel kernels_;
  Tunnel ours_;
  Process iperf_;
  Process kernels_pings_;
  Process our_pings_;
};

TEST_F(Kernel, OurCubicHasItsThroughputAndItsQueue) {
  std::deque<Race> races;
  for (const int kbps : {2000, 6000}) {
    for (const int rtt_ms : {30, 100}) races.emplace_back(kbps, rtt_ms);
  }
  for (Race& race : races) race.judge();
}

TEST_F(Kernel, PingsOutputImports) {
  const Tunnel tunnel(
      {"channel.delay_ms=50", "channel.schedule=[{at_ms=1000,down=true},{at_ms=1600,down=false}]"});
  const Finished pings = run(tunnel.ping({"-D", "-i", "0.02", "-c", "200"}));
  const Settings settings = imported(pings);
  const auto recording = Recordings::load(settings).forward.recording;
  ASSERT_TRUE(recording);
  // On a quiet host every RTT prints alike, and a delay that never changes is a plain setting.
  EXPECT_NEAR(std::max(recording->mean(Recorded::kDelay), settings.channel().delay_ms()), 50, 5);
  EXPECT_EQ(recording->at(Recorded::kLoss, std::chrono::milliseconds(1300)), 1);
  // Replies are cut too, so the outage takes the pings that left in the 50 ms before it.
  EXPECT_NEAR(recording->mean(Recorded::kLoss) * to_milliseconds(recording->period()), 650, 130);
  EXPECT_THAT(told_, HasSubstr("nothing tells the capacity"));
}

TEST_F(Kernel, IperfsOutputImports) {
  const Command link = {"channel.rate_kbps=3000", "channel.delay_ms=10", "channel.queue_ms=50"};
  for (const Command& test : {Command{"--reverse"}, Command{"--udp", "--bitrate", "6M"}}) {
    // The server sends in the first, so the bottleneck is on the way back too.
    Tunnel tunnel(link + Command{"reverse.rate_kbps=3000", "reverse.queue_ms=50"});
    const Settings settings = imported(run(tunnel.iperf(test + Command{"--time", "4"})));
    const auto recording = Recordings::load(settings).forward.recording;
    EXPECT_NEAR(recording ? recording->mean(Recorded::kRate) : settings.channel().rate_kbps(), 3000,
                300)
        << told_;
  }
  Tunnel tunnel(link);
  const Settings idle = imported(run(tunnel.iperf({"--udp", "--bitrate", "500k", "--time", "1"})));
  EXPECT_FALSE(Recordings::load(idle).has_bottleneck(idle));
  EXPECT_THAT(told_, HasSubstr("never filled the link"));
}

}  // namespace
}  // namespace rainfade::test
