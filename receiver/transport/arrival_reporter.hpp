// Arrival reports, from which the sender estimates the path: whether and when each datagram came on
// its first crossing. One that was corrupt, rebuilt or retransmitted counts as lost.
#pragma once

#include <deque>
#include <optional>
#include <utility>

#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "receiver/transport/repair_timing.hpp"

namespace rainfade {

class ArrivalReporter {
 public:
  /// It reports on the datagrams after `number`. Numbers are sequence numbers without their wrap.
  explicit ArrivalReporter(std::int64_t number) : reported_(number), newest_arrived_(number) {}

  /// The datagrams up to `number` are known to have been sent.
  void note_sent(std::int64_t number, Time now);

  /// For a datagram that is no retransmission. `usable` is false if it is corrupt.
  void note_arrival(std::int64_t number, const wire::Header& header, bool usable, Time now);

  /// Reports go on while nothing arrives, since that is how a sender learns of a stall.
  Time next_report() const { return next_report_; }
  v1::PathReport report(const RepairTiming& timing);

 private:
  struct Fate {
    Time noticed;
    std::optional<Time> arrived = {};
  };

  Duration time_to_deadline(const RepairTiming& timing);

  std::int64_t reported_;     // up to this number
  std::deque<Fate> pending_;  // those after it
  std::int64_t newest_arrived_;
  std::uint32_t timestamp_ = 0;  // of that one
  Time arrived_;
  std::optional<std::pair<std::uint32_t, Time>> picture_end_;  // not yet in `deadline_ms_`
  std::optional<double> deadline_ms_;                          // a running mean
  Time next_report_;
  std::uint32_t serial_ = 0;
};

}  // namespace rainfade
