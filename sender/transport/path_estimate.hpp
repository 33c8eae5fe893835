// The estimate of the path to one receiver, from its arrival reports: RTT, queueing delay, capacity
// and loss. Congestion control, packet FEC and retransmission all work from it.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "common/base/recent_least.hpp"
#include "common/settings/link_rules.hpp"
#include "common/wire/retransmission_timing.hpp"
#include "proto/feedback.pb.h"
#include "sender/transport/history.hpp"

namespace rainfade {

/// What a report says of one datagram's first crossing.
struct DatagramFate {
  std::size_t bytes = 0;
  Time sent;
  bool is_lost = false;
  std::optional<Time> arrived = {};  ///< on the receiver's clock; an old receiver does not say
};

class PathEstimate {
 public:
  /// Returns the datagrams that the report tells of, in the order in which they were sent.
  std::vector<DatagramFate> receive(const v1::PathReport& report, const History& history, Time now);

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

  /// The receiver's rule for its NACKs, with our RTT.
  wire::RetransmissionTiming retransmission_timing() const {
    return {rtt(), reordering_tolerance_};
  }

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

  void count(std::span<const DatagramFate> fates, std::int64_t first, const History& history,
             bool is_crowded);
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
  Duration reordering_tolerance_ = from_milliseconds(kUsualPatienceMs);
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
