// rainfade-channel as a process: its cost against socat's, and how punctual it is. One thread sends
// evenly spaced datagrams of 1200 bytes over loopback, and takes them in again.
#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <cstring>
#include <ctime>
#include <thread>

#include "common/net/udp.hpp"
#include "lab/score/scorer.hpp"
#include "tests/support/process.hpp"

namespace rainfade::bench {
namespace {

using namespace std::chrono_literals;

constexpr Duration kDelay = 20ms;

class Load {
 public:
  /// One that spins spares the relay the cost of waking it. One that sleeps leaves the machine
  /// idle.
  enum class Waiting : bool { kSpin, kSleep };

  explicit Load(Waiting waiting) : waiting_(waiting) {}

  /// The share of its own sleeps that ended within a millisecond of their time.
  double percent_woken_on_time() const { return 100 * woken_on_time_ / sleeps_; }

  test::Command channel() const {
    return {test::program("rainfade-channel"),
            "-q",
            "--listen",
            fmt::format(":{}", entrance_.port),
            "--to",
            fmt::format(":{}", sink_.local().port),
            "channel.loss=1%",
            fmt::format("channel.delay_ms={}", to_milliseconds(kDelay))};
  }

  /// Its cheapest form: one way, and on a connected socket.
  test::Command socat() const {
    return {"socat", "-u",
            fmt::format("UDP4-RECV:{},bind=127.0.0.1,rcvbuf=8388608", entrance_.port),
            fmt::format("UDP4:127.0.0.1:{}", sink_.local().port)};
  }

  struct Result {
    double per_cpu_second = 0;  ///< datagrams that came out
    std::vector<double> transits_ms;
  };

  Result run(const test::Command& relay, std::int64_t per_second, Duration length) {
    const test::Process process(relay);
    for (transits_ms_.clear(); transits_ms_.empty();) send(100, 100ms);

    transits_ms_.clear();
    const double before = cpu_seconds(process.id());
    send(per_second, length);
    return {static_cast<double>(transits_ms_.size()) / (cpu_seconds(process.id()) - before),
            transits_ms_};
  }

 private:
  static double cpu_seconds(pid_t process) {
    clockid_t clock = 0;
    clock_getcpuclockid(process, &clock);
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
  }

  void send(std::int64_t per_second, Duration length) {
    Bytes datagram(1200);
    const Time start = clock_now();
    for (std::int64_t sent = 0; clock_now() < start + length + 2 * kDelay;) {
      const Time now = clock_now();
      if (now < start + length && (now - start).count() * per_second >= sent * 1'000'000) {
        std::memcpy(datagram.data(), &now, sizeof(now));
        source_.send(std::array{ByteView(datagram)}, entrance_);
        if (++sent % 16 != 0) continue;
      }
      sink_.receive();
      if (waiting_ == Waiting::kSleep && now < start + length)
        sleep_until(start + Duration{sent * 1'000'000 / per_second});
    }
  }

  void sleep_until(Time due) {
    std::this_thread::sleep_until(due);
    ++sleeps_;
    woken_on_time_ += clock_now() - due <= 1ms ? 1 : 0;
  }

  void take(const Arrival& arrival) {
    std::int64_t sent_us = 0;
    std::memcpy(&sent_us, arrival.bytes.data(), sizeof(sent_us));
    transits_ms_.push_back(to_milliseconds(arrival.at - Time{Duration{sent_us}}));
  }

  Waiting waiting_;
  double sleeps_ = 0;
  double woken_on_time_ = 0;
  EventLoop loop_;
  Address any_ = Address::parse(":0", "");
  UdpSocket source_{loop_, any_, {}};
  UdpSocket sink_{loop_, any_, [this](const Arrival& arrival) { take(arrival); }};
  IpEndpoint entrance_ = UdpSocket(loop_, any_, {}).local();
  std::vector<double> transits_ms_;
};

/// The argument is the datagrams offered each second.
void channel_against_socat(benchmark::State& state) {
  Load load(Load::Waiting::kSpin);
  std::vector<double> ours;
  std::vector<double> peer;
  while (state.KeepRunning()) {
    ours.push_back(load.run(load.channel(), state.range(0), 1s).per_cpu_second);
    peer.push_back(load.run(load.socat(), state.range(0), 1s).per_cpu_second);
  }
  state.counters["ours_per_cpu_s"] = percentile(ours, 0.5);
  state.counters["peer_per_cpu_s"] = percentile(peer, 0.5);
  state.counters["speed_ratio"] = percentile(ours, 0.5) / percentile(peer, 0.5);
}

/// By the kernel's stamp on arrival, so the time to send into the channel counts against it.
void channel_lateness(benchmark::State& state) {
  Load load(Load::Waiting::kSleep);
  std::vector<double> all_late_ms;
  std::vector<double> percent_punctual;
  while (state.KeepRunning()) {
    const std::vector<double> transits = load.run(load.channel(), state.range(0), 4s).transits_ms;
    double punctual = 0;
    for (const double transit : transits) {
      all_late_ms.push_back(transit - to_milliseconds(kDelay));
      punctual += std::abs(all_late_ms.back()) <= 1 ? 1 : 0;
    }
    percent_punctual.push_back(100 * punctual / static_cast<double>(transits.size()));
  }
  state.counters["percent_within_1ms"] = percentile(percent_punctual, 0.5);
  state.counters["in_worst_round"] = percentile(percent_punctual, 0);
  state.counters["of_bare_sleeps"] = load.percent_woken_on_time();
  state.counters["median_late_ms"] = percentile(all_late_ms, 0.5);
}

BENCHMARK(channel_against_socat)
    ->Arg(1000)
    ->Arg(10'000)
    ->Arg(50'000)
    ->Arg(100'000)
    ->Iterations(5)
    ->Unit(benchmark::kSecond);
BENCHMARK(channel_lateness)->Arg(1000)->Arg(10'000)->Iterations(5)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace rainfade::bench
