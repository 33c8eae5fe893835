// Spaces datagrams out, so that a large picture does not overflow a socket's buffer on its way.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"

namespace rainfade {

/// At 100 Mbit/s.
inline Duration time_at_usual_pace(std::size_t bytes) { return Duration{bytes * 8 / 100}; }

class Pacer {
 public:
  /// Queues datagrams to leave at 100 Mbit/s, or faster if they could not all go `within`.
  void add(std::vector<Bytes> datagrams, Time now, Duration within);

  /// Queues a datagram to leave `gap` after the one before it.
  void add_after(Duration gap, Bytes datagram, Time now);

  std::vector<Bytes> take_due(Time now);
  std::optional<Time> next_due() const;

 private:
  struct Waiting {
    Duration gap;  // since the datagram before
    Bytes datagram;
  };

  std::deque<Waiting> queue_;
  Time last_sent_;
};

}  // namespace rainfade
