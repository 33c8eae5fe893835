// One datagram's first crossing of the path, as the sender pieces it together from its history and
// an arrival report. The parts of the path estimate all learn from these.
#pragma once

#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

struct Crossing {
  double bytes = 0;
  double repair_bytes = 0;  ///< of the FEC and retransmissions that left since the one before
  Time sent;
  bool is_lost = false;
  std::optional<Time> arrived = {};  ///< on the receiver's clock; an old receiver does not say

  bool follows = true;  ///< no report is missing between the one before and this
  bool opens_picture = false;
};

}  // namespace rainfade
