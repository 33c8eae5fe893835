// Whether and when each datagram of one numbered sequence came, until that has been reported.
#pragma once

#include <deque>
#include <optional>

#include "common/base/time.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

class ArrivalLog {
 public:
  /// It reports on the datagrams after `number`. Numbers are sequence numbers without their wrap.
  explicit ArrivalLog(std::int64_t number) : reported_(number), newest_(number) {}

  /// The datagrams up to `number` are known to have been sent.
  void note_sent(std::int64_t number, Time now);

  /// `usable` is false if it is corrupt. Returns whether it is the newest so far.
  bool note_arrival(std::int64_t number, bool usable, Time now);

  std::int64_t newest() const { return newest_; }
  Time newest_arrived() const { return arrived_; }

  /// Since when a datagram has been missed. Nothing if it has come, or has been reported.
  std::optional<Time> missed_since(std::int64_t number) const;
  bool has_reported(std::int64_t number) const { return number <= reported_; }

  /// A report on at most `most` datagrams, without the times to the deadline. It stops at a gap
  /// that is younger than `reordering_tolerance`.
  v1::PathReport report(Time now, Duration reordering_tolerance, std::size_t most);

 private:
  struct Fate {
    Time noticed;
    std::optional<Time> arrived = {};
  };

  std::int64_t reported_;     // up to this number
  std::deque<Fate> pending_;  // those after it
  std::int64_t newest_;
  Time arrived_;  // of that one
  std::uint32_t serial_ = 0;
};

}  // namespace rainfade
