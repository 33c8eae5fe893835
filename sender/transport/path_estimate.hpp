// The estimate of the path to one receiver, from its arrival reports: RTT, queueing delay, capacity
// and loss. Congestion control, packet FEC and retransmission all work from it.
#pragma once

#include <deque>
#include <optional>

#include "common/base/recent_least.hpp"
#include "proto/feedback.pb.h"
#include "sender/transport/history.hpp"

namespace rainfade {

class PathEstimate {
 public:
  void receive(const v1::PathReport& report, const History& history, Time now);

  /// The share of datagrams lost, but for outages and a full queue.
  double loss() const { return lost_ / seen_; }

  /// The chance that the datagram after a lost one is lost too.
  double loss_after_loss() const { return lost_again_ / after_loss_; }

  /// Whether a report has come. Until then the RTT and the time to the deadline are zero.
  bool is_known() const { return time_to_deadline_.has_value(); }

  /// The least RTT of the last ten seconds, which has no queueing in it.
  Duration rtt() const { return rtts_.get().value_or(Duration{}); }

  /// From the usual arrival of a picture's last datagram to its play-out.
  Duration time_to_deadline() const { return time_to_deadline_.value_or(Duration{}); }

  /// How long a datagram waits on the way now, beyond the least.
  Duration queue_delay() const { return queue_; }

  /// What has lately come out of the path, over the time that it had something to carry. It is very
  /// large on a path with no bottleneck.
  double capacity_kbps() const { return 8 * (carried_bytes_ + 1) / (busy_ms_ + 1e-6); }

  /// When the latest report came.
  Time heard() const { return heard_; }

 private:
  struct QueueSample {
    Time at;
    Duration queued;
  };

  void count_arrivals(const v1::PathReport& report, const History& history, bool is_crowded);
  void count_run();

  // Counts of datagrams, which decay as more are counted. They start as if a link with a little
  // loss had been seen.
  double seen_ = 40;
  double lost_ = 1;
  double after_loss_ = 3;
  double lost_again_ = 1;
  int run_ = 0;        // of losses, which is counted once it ends
  int run_pairs_ = 0;  // of datagrams that left one after the other, the first in that run
  int run_lost_pairs_ = 0;

  RecentLeast<Duration> rtts_{std::chrono::seconds(10)};
  std::optional<Duration> time_to_deadline_;
  std::deque<QueueSample> queue_samples_;  // as of each recent report
  std::int64_t waited_for_ = 0;            // the first datagram that may still be on its way
  Duration queue_{};
  std::int64_t newest_ = 0;
  Time newest_acknowledged_;  // had the receiver not held its report
  double carried_bytes_ = 0;  // these two fade with time
  double busy_ms_ = 0;
  Time heard_;
  Time last_crowded_ = Time::min();
};

}  // namespace rainfade
