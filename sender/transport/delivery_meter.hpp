// A coarse view of a path that needs no arrival times: the queue from the RTT, and the capacity
// from the bytes delivered. It is all that a receiver of the first release allows, and is what the
// controller `delivery-rate` and an extension's are given.
#pragma once

#include <deque>
#include <span>

#include "sender/transport/crossing.hpp"
#include "sender/transport/history.hpp"

namespace rainfade {

class DeliveryMeter {
 public:
  /// What a report tells of its newest datagram.
  struct Trip {
    std::int64_t newest;  ///< its number, which the history has
    Duration rtt;
    Duration least_rtt;
  };

  void receive(const Trip& trip, std::span<const Crossing> crossings, const History& history,
               Time now);

  /// How long a datagram waits on the way now, beyond the least.
  Duration queue_delay() const { return queue_; }

  /// What has lately come out of the path, over the time that it had something to carry. It is very
  /// large on a path with no bottleneck.
  double capacity_kbps() const { return 8 * (carried_bytes_ + 1) / (busy_ms_ + 1e-6); }

 private:
  struct QueueSample {
    Time at;
    Duration queued;
  };

  std::deque<QueueSample> queue_samples_;  // as of each recent report
  std::int64_t waited_for_ = 0;            // the first datagram that may still be on its way
  Duration queue_{};
  std::int64_t newest_ = 0;
  Time newest_acknowledged_;  // had the receiver not held its report
  double carried_bytes_ = 0;  // these two fade with time
  double busy_ms_ = 0;
  Time heard_;
};

}  // namespace rainfade
