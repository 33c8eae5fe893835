// A first-in, first-out queue that is served at the capacity of the moment.
//
// With channel.queue_ms, a datagram is dropped once it has waited that long. That drops just those
// which a tail drop would if it could foresee each wait, and it needs no foresight.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "channel/bottleneck/capacity.hpp"
#include "channel/bottleneck/codel.hpp"
#include "channel/impairments/impairment.hpp"
#include "channel/label.hpp"

namespace rainfade {

/// A datagram with what the link notes of it.
struct Parcel {
  Transit transit;
  Label label;
  std::int64_t number = 0;  ///< in its lane
  Duration entered{};
  std::int64_t charged_bytes = 0;  ///< its payload, and the headers that the bottleneck counts
  bool was_marked = false;
  Duration transmission{};  ///< from its first bit leaving the bottleneck to its last
};

class Bottleneck {
 public:
  /// Whatever is being sent goes on at the new capacity. The files must outlive this.
  void configure(const ChannelSettings& settings, const Replay& replay, Duration now);

  bool has_limit() const { return capacity_ != nullptr; }
  bool is_empty() const { return !sending_ && queue_.empty(); }

  /// Whether the queue has room for it under channel.queue_bytes.
  bool fits(const Parcel& parcel) const;

  /// Whether memory allows one more.
  bool can_hold(const Parcel& parcel) const;

  void add(Parcel parcel);

  /// When step() next has something to do.
  std::optional<Duration> next_event() const;

  /// Does that, and returns the datagram that has been sent or dropped by it, if any.
  std::optional<Parcel> step();

  /// What it could have carried since the last call. Nothing if it had no limit for part of that.
  std::optional<double> take_offered_bytes(Duration now);

 private:
  /// What becomes of the head of the queue next.
  struct Turn {
    FineDuration at;
    bool has_expired;
  };

  void change_capacity(std::unique_ptr<Capacity> capacity, Duration now);
  std::optional<Turn> next_turn() const;
  Parcel take_head();
  std::optional<Parcel> serve(Parcel parcel, FineDuration start);

  std::unique_ptr<Capacity> capacity_;
  Replay replay_;
  double kbps_ = 0;
  std::optional<Duration> longest_wait_;
  std::optional<std::int64_t> most_bytes_;
  std::optional<Codel> codel_;
  bool marks_ = false;

  std::deque<Parcel> queue_;
  std::int64_t queued_bytes_ = 0;
  std::int64_t largest_bytes_ = 0;  // of any datagram so far
  std::optional<Parcel> sending_;
  FineDuration free_at_ = FineDuration::min();  // the end of the latest transmission

  Duration offered_until_{};
  std::optional<double> offered_bytes_ = 0;
};

}  // namespace rainfade
