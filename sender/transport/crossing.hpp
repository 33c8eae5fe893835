// One datagram's first crossing of the path, as the sender pieces it together from its history and
// an arrival report. The parts of the path estimate all learn from these.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

/// A receiver may send anything, so its times are kept to where no sum overflows.
inline Time on_receivers_clock(std::int64_t us) {
  constexpr std::int64_t kLargest = std::int64_t{1} << 56;
  return Time{Duration{std::clamp(us, -kLargest, kLargest)}};
}

struct Crossing {
  double bytes = 0;
  double repair_bytes = 0;  ///< of the FEC and retransmissions that left since the one before
  Time sent;
  bool is_lost = false;
  std::optional<Time> arrived = {};  ///< on the receiver's clock; an old receiver does not say

  bool follows = true;  ///< no report is missing between the one before and this
  bool opens_picture = false;
  std::int64_t number = 0;  ///< in the history
};

}  // namespace rainfade
