// Arrival reports, from which the sender estimates the path: whether and when each datagram came on
// its first crossing. One that was corrupt, rebuilt or retransmitted counts as lost.
#pragma once

#include <optional>
#include <utility>

#include "common/wire/datagram.hpp"
#include "receiver/transport/arrival_log.hpp"
#include "receiver/transport/repair_timing.hpp"

namespace rainfade {

class ArrivalReporter {
 public:
  /// It reports on the datagrams after `number`. Numbers are sequence numbers without their wrap.
  explicit ArrivalReporter(std::int64_t number) : log_(number) {}

  /// The datagrams up to `number` are known to have been sent.
  void note_sent(std::int64_t number, Time now) { log_.note_sent(number, now); }

  /// For a datagram that is no retransmission. `usable` is false if it is corrupt.
  void note_arrival(std::int64_t number, const wire::Header& header, bool usable, Time now);

  /// Reports go on while nothing arrives, since that is how a sender learns of a stall.
  Time next_report() const { return next_report_; }
  v1::PathReport report(const RepairTiming& timing);

 private:
  Duration time_to_deadline(const RepairTiming& timing);

  ArrivalLog log_;
  std::uint32_t timestamp_ = 0;                                // of the newest arrival
  std::optional<std::pair<std::uint32_t, Time>> picture_end_;  // not yet in `deadline_ms_`
  std::optional<double> deadline_ms_;                          // a running mean
  Time next_report_;
};

}  // namespace rainfade
