// Whether a retransmission is still of use. The receiver sends its NACKs by this rule, and the
// sender counts on no more retransmissions than the same rule allows.
//
// One that misses its own picture's deadline is a late retransmission. A decoder that can go back
// uses it to repair the pictures after that one, sooner than NEWPRED would and with no keyframe.
#pragma once

#include <cstdint>

#include "common/base/time.hpp"

namespace rainfade::wire {

/// The most pictures that a decoder goes back over, to catch up after a late datagram.
inline constexpr int kMostDecodedAgain = 32;

struct RetransmissionTiming {
  /// The time for the two ends to act, besides the RTT.
  static constexpr Duration kMargin{5000};

  /// From a gap in the sequence numbers to the first NACK for it.
  Duration first_nack() const { return reordering_tolerance; }

  /// From one NACK for a datagram to the next.
  Duration nack_period() const { return rtt + queueing + reordering_tolerance + kMargin; }

  /// Whether a NACK that is sent with `left` until the deadline can be answered by then.
  bool is_in_time(Duration left) const { return left >= rtt; }

  /// How many NACKs are in time, for a gap that is seen with `left` until the deadline.
  std::int64_t rounds_within(Duration left) const {
    left -= first_nack() + queueing;
    return is_in_time(left) ? 1 + (left - rtt) / nack_period() : 0;
  }

  /// For how long after a gap is seen late retransmission is tried, before NEWPRED takes over: one
  /// round, and two pictures' time for queueing or for more rounds. It is zero if the RTT is so
  /// long that the decoder could not go back far enough.
  Duration late_window(Duration picture_time) const {
    const Duration window = first_nack() + nack_period() + 2 * picture_time;
    return window < kMostDecodedAgain * picture_time ? window : Duration{};
  }

  Duration rtt;
  Duration reordering_tolerance;
  Duration queueing = {};  ///< what a retransmission usually takes beyond the least RTT
};

}  // namespace rainfade::wire
