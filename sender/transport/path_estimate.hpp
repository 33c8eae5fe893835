// What one receiver's reports tell of the path to it.
#pragma once

#include <deque>
#include <optional>

#include "common/base/recent_least.hpp"
#include "proto/feedback.pb.h"
#include "sender/transport/history.hpp"

namespace rainfade::repair {

class Path {
 public:
  void receive(const v1::PathReport& report, const History& history, Time now);

  /// The share of datagrams lost, but for outages and a full queue.
  double loss() const { return lost_ / seen_; }

  /// The chance that the datagram after a lost one is lost too.
  double loss_after_loss() const { return lost_again_ / after_loss_; }

  /// With no queue. These two are known once a report has come.
  std::optional<Duration> round_trip() const { return round_trips_.get(); }
  std::optional<Duration> slack() const { return slack_; }

  /// How long a datagram waits on the way now, beyond the least.
  Duration queue() const { return queue_; }

  /// What has lately come out of the path, over the time that it had something to carry. It is very
  /// large on a path with no bottleneck.
  double capacity_kbps() const { return 8 * (carried_bytes_ + 1) / (busy_ms_ + 1e-6); }

  Time heard() const { return heard_; }

 private:
  struct Arrival {
    Time at;
    Duration queued;
  };

  void count_fates(const v1::PathReport& report, const History& history, bool is_crowded);
  void count_run();

  // Each fades as more are counted. They start as if a link with a little loss had been seen.
  double seen_ = 40;
  double lost_ = 1;
  double after_loss_ = 3;
  double lost_again_ = 1;
  int run_ = 0;        // of losses, which is counted once it ends
  int run_pairs_ = 0;  // of datagrams that left one after the other, the first in that run
  int run_lost_pairs_ = 0;

  RecentLeast<Duration> round_trips_{std::chrono::seconds(10)};
  std::optional<Duration> slack_;
  std::deque<Arrival> arrivals_;  // as of each recent report
  std::int64_t waited_for_ = 0;   // the first datagram that may still be on its way
  Duration queue_{};
  std::int64_t newest_ = 0;
  Time newest_acknowledged_;  // had the receiver not held its report
  double carried_bytes_ = 0;  // these two fade with time
  double busy_ms_ = 0;
  Time heard_;
  Time last_crowded_ = Time::min();
};

}  // namespace rainfade::repair
