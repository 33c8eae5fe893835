// A path's one-way delay, split into the base delay, jitter, and the wait in a queue. Delays are
// arrivals on the receiver's clock less departures on ours, so they include the clocks' offset,
// which the base takes up.
//
// A rise in delay may be a queue or a new route. It is taken for a queue, which the sender then
// leaves time for. If that idle time does not drain it, the queue was not ours, and the base moves.
#pragma once

#include <deque>
#include <optional>

#include "sender/transport/capacity_estimate.hpp"

namespace rainfade {

class DelayEstimate {
 public:
  /// Takes the crossings in the order of sending, each after `capacity` has.
  void add(const Crossing& crossing, const CapacityEstimate& capacity);

  /// The delay of an empty datagram through an empty queue.
  Duration base() const { return base_; }

  /// Whether a datagram took so much less than the base delay that the route must have changed.
  bool shows_shorter_route(const Crossing& crossing) const;

  /// How far above the base jitter alone may take a datagram.
  Duration jitter() const { return jitter_; }

  /// When a datagram that arrived at `arrived` left the bottleneck, on our clock, at the earliest.
  Time left_bottleneck(Time arrived) const { return arrived - base_ - jitter(); }

  /// What the latest picture found in the queue.
  Duration standing_queue() const { return standing_; }

  /// Whether we have left the bottleneck idle for a while, and the standing queue has not fallen by
  /// as much. Other traffic has then taken that time, or the route has changed.
  bool shows_others() const;

  /// The times that the base has been moved up.
  int rises() const { return rises_; }

 private:
  /// The least delay in a stretch of time.
  struct Least {
    Time since;
    Duration delay;
    double bytes;
    Duration transmission;  // as it was then estimated
  };

  void note_delay(const Crossing& crossing, const CapacityEstimate& capacity);
  void note_picture(Duration delay, Duration own_wait, Time sent);

  std::deque<Least> leasts_;  // oldest first
  Duration base_{};
  bool awaits_picture_ = true;  // none of the newest picture has arrived

  struct Opening {
    Time sent;
    Duration delay;  // without its own transmission
    Duration own_wait;
    Duration idle;  // all that had been left by then
  };

  std::optional<Opening> opening_;  // of the latest picture
  std::deque<Opening> queued_;      // of the pictures since one found no standing queue
  std::deque<Duration> changes_;    // in the delay from picture to picture, that nothing explains
  Duration jitter_{};
  Duration idle_{};
  std::optional<Time> free_at_;  // when the bottleneck would be idle, with our traffic alone
  Duration standing_{};
  Duration undrained_{};  // the idle time since there was no queue, less what that has fallen by
  int rises_ = 0;
};

}  // namespace rainfade
