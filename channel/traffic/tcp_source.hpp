// One TCP connection, segment by segment, under Cubic. Every segment is acknowledged by itself, as
// with SACK, and acknowledgements are never lost. Loss is found as RACK finds it (RFC 8985), or
// else by a timeout (RFC 6298).
#pragma once

#include <deque>
#include <limits>
#include <queue>
#include <vector>

#include "channel/traffic/cubic.hpp"
#include "channel/traffic/traffic_source.hpp"

namespace rainfade {

class TcpSource : public TrafficSource {
 public:
  static constexpr std::int64_t kEndless = std::numeric_limits<std::int64_t>::max() / 2;

  /// Of a segment, less the headers of IPv4 and TCP with timestamps.
  static constexpr double kPayloadBytes = kDatagramBytes - 52;

  TcpSource(std::int64_t segments, Duration from, RandomStream random)
      : unsent_(segments), may_send_at_(from), random_(random) {}

  Duration next_event() const override;
  bool step(Duration now, std::int64_t number) override;
  bool is_ecn_capable() const override { return true; }
  void acknowledge(Acknowledgement ack) override;

  /// Whether every segment has been acknowledged.
  bool is_done() const { return unsent_ == 0 && flight_.empty(); }

 private:
  struct Segment {
    std::int64_t number;
    Duration sent;
  };

  bool can_send() const;
  Duration timeout() const;
  void take(const Acknowledgement& ack);
  void measure(const Segment& segment, Duration now);
  void react_to_congestion(std::int64_t number);

  Cubic cubic_;
  std::int64_t unsent_;         // new segments, and lost ones that must go again
  std::deque<Segment> flight_;  // by number
  std::priority_queue<Acknowledgement, std::vector<Acknowledgement>, std::greater<>> acks_;
  Duration may_send_at_;
  Duration latest_ack_ = Duration::min();
  Duration timer_started_{};
  int timeouts_ = 0;  // in a row
  std::optional<Duration> smoothed_rtt_;
  Duration rtt_variation_{};
  std::int64_t newest_ = -1;          // the latest segment sent
  std::int64_t recovery_until_ = -1;  // the newest at the latest back-off
  std::int64_t round_until_ = -1;
  RandomStream random_;
};

}  // namespace rainfade
