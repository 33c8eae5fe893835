// How fast a bottleneck is served: steadily, by a trace, or by a recording. Times are on the link's
// clock.
#pragma once

#include <memory>

#include "channel/recordings.hpp"

namespace rainfade {

class Capacity {
 public:
  /// By the files of `replay`, or else at `kbps`. Null if there is no limit.
  static std::unique_ptr<Capacity> make(const Replay& replay, double kbps);

  virtual ~Capacity() = default;

  /// When the first bit can leave of a datagram that has the link to itself from `ready` on.
  virtual FineDuration start(FineDuration ready) const = 0;

  /// Sends `bytes` from that start, and returns when the last bit has left.
  virtual FineDuration transmit(FineDuration start, double bytes) = 0;

  /// What it could carry from `from` up to `until`.
  virtual double bytes_between(FineDuration from, FineDuration until) const = 0;
};

}  // namespace rainfade
