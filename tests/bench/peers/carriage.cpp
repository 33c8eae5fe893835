#include "tests/bench/peers/carriage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <list>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/stop.hpp"
#include "common/net/udp.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace rainfade::bench {
namespace {

using namespace std::chrono_literals;
using test::operator+;

/// The tools get all of the latency that the link leaves, and this much more for their own delays.
constexpr Duration kGrace = 25ms;

/// The tools connect over a clean link, as they would have done long before.
constexpr Duration kWarmUp = 2s;

class Lane {
 public:
  Lane(EventLoop& loop, Carriage carriage)
      : carriage_(std::move(carriage)),
        socket_(loop, Address::parse(":0", ""), [this](const Arrival& arrival) { note(arrival); }),
        in_time_(carriage_.stream->datagrams.size()) {
    for (int count = 0; count < 3; ++count)
      reserved_.emplace_back(loop, Address::parse(":0", ""), nullptr);
  }

  void start() {
    const Transport& transport = carriage_.transport;
    const bool is_bare = transport.kind == Transport::Kind::kRtp;
    const int sink = socket_.local().port;
    entrance_ = reserved_.front().local();
    const int link = is_bare ? entrance_.port : std::next(reserved_.begin())->local().port;
    const int exit = is_bare ? sink : reserved_.back().local().port;
    reserved_.clear();
    channel_.emplace(test::Command{test::program("rainfade-channel"), "--listen",
                                   fmt::format(":{}", link), "--to", fmt::format(":{}", exit),
                                   "--control", ":0", fmt::format("seed={}", carriage_.seed),
                                   fmt::format("channel.delay_ms={}", kDelayMs)});
    control_ = ":" + channel_->await("control on TCP port ");
    if (is_bare) return;

    const int buffer_ms = carriage_.latency_ms - kDelayMs;
    const auto udp = [](int port, const char* mark = "") {
      return fmt::format("udp://{}127.0.0.1:{}", mark, port);
    };
    if (transport.kind == Transport::Kind::kSrt) {
      const auto srt = [&](int port, const char* mode) {
        return fmt::format("srt://127.0.0.1:{}?mode={}&latency={}{}", port, mode, buffer_ms,
                           transport.options);
      };
      const test::Command tool = {"srt-live-transmit", "-q", "-loglevel:fatal"};
      tools_.emplace_back(tool + test::Command{srt(exit, "listener"), udp(sink)});
      tools_.emplace_back(tool + test::Command{udp(entrance_.port), srt(link, "caller")});
      return;
    }
    const auto rist = [&](int port, const char* mark) {
      return fmt::format("rist://{}127.0.0.1:{}?buffer={}{}", mark, port, buffer_ms,
                         transport.options);
    };
    tools_.emplace_back(test::Command{"ristreceiver", "-v", "-1", "-S", "0", "-i", rist(exit, "@"),
                                      "-o", udp(sink)});
    tools_.emplace_back(test::Command{"ristsender", "-v", "-1", "-S", "0", "-i",
                                      udp(entrance_.port, "@"), "-o", rist(link, "")});
  }

  /// Something for the tools to measure the link by, which is not counted.
  void warm_up() {
    const Bytes filler(200);
    socket_.send(std::array{ByteView(filler)}, entrance_);
  }

  void spoil_link() {
    if (!carriage_.loss.empty())
      test::run_rainfade(test::Command{"ctl", control_, "set"} + carriage_.loss);
  }

  void count_from_here() { bytes_before_ = wire_bytes(); }
  void begin_at(Time start) { start_ = start; }

  /// Returns when it has more to send.
  std::optional<Time> send_due(Time now) {
    const auto& datagrams = carriage_.stream->datagrams;
    std::vector<ByteView> due;
    for (; next_ < datagrams.size() && start_ + datagrams[next_].captured <= now; ++next_)
      due.emplace_back(datagrams[next_].plain);
    socket_.send(due, entrance_);
    return next_ < datagrams.size() ? std::optional(start_ + datagrams[next_].captured)
                                    : std::nullopt;
  }

  Carried result() const { return {in_time_, wire_bytes() - bytes_before_}; }

 private:
  double wire_bytes() const {
    return test::json_number(test::run_rainfade({"ctl", control_, "stats"}).out, "wire_bytes");
  }

  void note(const Arrival& arrival) {
    const auto& datagrams = carriage_.stream->datagrams;
    if (arrival.bytes.size() < 4) return;
    const std::size_t place = (arrival.bytes[2] << 8 | arrival.bytes[3]) - std::size_t{1};
    if (place >= next_ || !std::ranges::equal(arrival.bytes, datagrams[place].plain)) return;
    if (arrival.at <= start_ + datagrams[place].captured +
                          std::chrono::milliseconds(carriage_.latency_ms) + kGrace)
      in_time_[place] = true;
  }

  Carriage carriage_;
  UdpSocket socket_;
  std::list<UdpSocket> reserved_;  // keep free ports from the other lanes
  IpEndpoint entrance_;
  std::optional<test::Process> channel_;
  std::string control_;
  std::list<test::Process> tools_;
  double bytes_before_ = 0;
  Time start_;
  std::size_t next_ = 0;
  std::vector<bool> in_time_;
};

}  // namespace

std::vector<Carried> carry(const std::vector<Carriage>& carriages) {
  EventLoop loop;
  const auto wait_until = [&](Time end) {
    while (clock_now() < end) loop.wait(end);
  };
  std::list<Lane> lanes;
  for (const Carriage& carriage : carriages) lanes.emplace_back(loop, carriage);
  std::ranges::for_each(lanes, &Lane::start);
  for (const Time end = clock_now() + kWarmUp; clock_now() < end; wait_until(clock_now() + 20ms))
    std::ranges::for_each(lanes, &Lane::warm_up);
  std::ranges::for_each(lanes, &Lane::spoil_link);
  std::ranges::for_each(lanes, &Lane::count_from_here);

  // The lanes take turns within a picture's time, so that none waits for the others' bursts.
  Time start = clock_now();
  for (Lane& lane : lanes) lane.begin_at(start += Duration{33'333} / std::ssize(lanes));
  for (std::optional<Time> next = start; next;) {
    if (stop_requested()) throw RunError("stopped");
    loop.wait(std::exchange(next, std::nullopt));
    for (Lane& lane : lanes) next = earliest(next, lane.send_due(clock_now()));
  }
  wait_until(clock_now() + std::chrono::milliseconds(carriages.front().latency_ms) + 2 * kGrace);

  std::vector<Carried> results;
  std::ranges::transform(lanes, std::back_inserter(results), &Lane::result);
  return results;
}

}  // namespace rainfade::bench
