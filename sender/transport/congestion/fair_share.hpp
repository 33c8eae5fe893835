// The share of a bottleneck's capacity that is ours, beside other traffic. A train measures the
// whole link, so the others show only as a queue that our idle time does not drain.
//
// Beside video, which also minds the delay, all flows cut their shares in proportion while there is
// such a queue and add alike while there is none, and so end up level (Chiu and Jain's AIMD). TCP
// keeps the queue full whatever we do. So if it stays, we compete, as Copa does (Arun and
// Balakrishnan): we put up with that queue, and cut our share only on overflow.
#pragma once

#include <optional>

#include "common/base/recent_least.hpp"
#include "sender/transport/congestion/controller.hpp"

namespace rainfade {

class FairShare {
 public:
  /// Call it before each picture, once the capacity is known.
  void update(const Situation& situation, double capacity_kbps);

  /// Whether the queue is held by a flow that does not mind it.
  bool competes() const { return competes_; }

  /// Call it while competing, at most once in an RTT.
  void answer_overflow();

  /// From 0 to 1.
  double share() const { return share_; }

  /// The part of the queue that is not ours to drain.
  Duration tolerated_queue() const;

 private:
  void undo_mistaken_cuts(const Situation& situation, double capacity_kbps);
  bool seems_alone(Time now) const;
  void judge_rivals(const Situation& situation);

  double share_ = 1;
  bool competes_ = false;
  Time last_queued_;  // when others' queue was last seen
  RecentLeast<Duration> least_queue_{std::chrono::milliseconds(250)};
  int rises_ = 0;             // of the base delay
  double capacity_kbps_ = 0;  // at the last picture

  // Of the queue that others are holding now, or held last.
  std::optional<Time> queued_since_;
  Duration longest_queue_{};
  double share_before_ = 1;
};

}  // namespace rainfade
