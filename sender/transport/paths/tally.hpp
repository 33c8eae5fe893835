// What one path has been sent, has delivered and has lost, as far as the receiver's reports tell.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "common/base/time.hpp"
#include "proto/record.pb.h"

namespace rainfade {

/// A datagram that has left on a path, and that no report has yet told of.
struct Flight {
  std::int64_t number;                    ///< in the path's label
  std::optional<std::uint16_t> sequence;  ///< of video
  Time sent;
  double bytes;
  std::optional<Time> captured;  ///< of video, unless it is sent again
  bool is_counted_lost = false;
  bool was_held = false;  ///< by a stall
};

class PathTally {
 public:
  void count_sent(std::size_t bytes);

  /// One that was only overdue is taken off again if it arrives after all.
  void count_lost(Flight& flight);
  void count_arrived(const Flight& flight, std::optional<Duration> delay);

  /// Takes a datagram whose own report will never come. `is_earlier` if it was sent before a long
  /// silence of the reports had ended.
  void add_unreported(const Flight& flight, bool is_earlier);

  /// The receiver's running count tells how many of those arrived, though not which. Returns
  /// whether all of them did.
  bool settle_unreported(std::uint32_t running_count);

  void forget_receiver();

  /// The counts since the last call.
  v1::PathCounts take() { return std::exchange(counts_, {}); }

 private:
  struct Unreported {
    std::int64_t datagrams = 0;
    std::int64_t counted_lost = 0;
    double bytes = 0;
    double earlier_bytes = 0;  // beside those
  };

  v1::PathCounts counts_;
  Unreported unreported_;
  std::uint32_t arrivals_ = 0;  // of the running count, that have been accounted for
};

}  // namespace rainfade
