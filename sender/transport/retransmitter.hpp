// Retransmission (ARQ): answers a receiver's NACK from the history, within a limit that no flood of
// NACKs can pass.
#pragma once

#include <deque>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "proto/feedback.pb.h"
#include "sender/transport/history.hpp"

namespace rainfade {

class Retransmitter {
 public:
  /// The most times that one datagram is sent again.
  static constexpr int kMostTimes = 8;

  /// Each byte of video earns credit for retransmission. A second's worth can be saved up.
  void earn(std::size_t video_bytes, double bytes_per_second);

  /// Nothing from `next` on is predicted from the pictures between `reference` and it. Their
  /// datagrams are then of no use once the last of them is due.
  void leave_behind(std::int64_t reference, std::int64_t next, Time last_captured);

  struct Limits {
    Duration rtt;                       ///< a NACK this soon after a retransmission has crossed it
    std::optional<double> spare_bytes;  ///< what a budget has in hand, which no NACK can overdraw
    bool sends_twice = false;

    /// A picture that was captured before this would now miss its deadline.
    Time too_old = Time::min();

    /// What the path carries in a picture's time, if the encoder can change its reference. NACKs
    /// for several times as much are refused whole, since a new reference is the quicker repair.
    std::optional<double> picture_bytes = {};
    Duration picture_time = {};
  };

  struct Answer {
    std::vector<Bytes> datagrams;    ///< to send again now
    std::set<std::int64_t> refused;  ///< the pictures that will stay damaged
  };

  Answer answer(const v1::ResendRequest& nack, History& history, const Limits& limits, Time now);

  /// The second copies, which follow the next picture so that one burst does not take both.
  std::vector<Bytes> take_second_copies() { return std::exchange(second_copies_, {}); }

 private:
  struct LeftBehind {
    std::int64_t first;
    std::int64_t last;
    Time last_captured;
  };

  bool is_of_use(std::int64_t picture, Time too_old) const;
  bool is_too_much(double bytes, const Limits& limits, Time now);

  std::deque<LeftBehind> left_behind_;  // oldest first
  double recent_bytes_ = 0;             // retransmitted, and not yet worked off
  Time recent_at_;
  double credit_bytes_ = 0;
  std::vector<Bytes> second_copies_;
};

}  // namespace rainfade
