// Whether a retransmission can arrive in time. The receiver sends its NACKs by this rule, and the
// sender counts on no more retransmissions than the same rule allows.
#pragma once

#include <cstdint>

#include "common/base/time.hpp"

namespace rainfade::wire {

struct RetransmissionTiming {
  /// The time for the two ends to act, besides the RTT.
  static constexpr Duration kMargin{5000};

  /// From a gap in the sequence numbers to the first NACK for it.
  Duration first_nack() const { return reordering_tolerance; }

  /// From one NACK for a datagram to the next.
  Duration nack_period() const { return rtt + reordering_tolerance + kMargin; }

  /// Whether a NACK that is sent with `left` until the deadline can be answered by then.
  bool is_in_time(Duration left) const { return left >= rtt; }

  /// How many NACKs are in time, for a gap that is seen with `left` until the deadline.
  std::int64_t rounds_within(Duration left) const {
    left -= first_nack();
    return is_in_time(left) ? 1 + (left - rtt) / nack_period() : 0;
  }

  Duration rtt;
  Duration reordering_tolerance;
};

}  // namespace rainfade::wire
