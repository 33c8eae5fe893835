// How long a gap in the sequence numbers is waited for before it counts as a loss. Most paths never
// reorder, and on those a wait only delays the repair. So the window follows the reordering that
// has been seen, as TCP's RACK does.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/base/time.hpp"

namespace rainfade {

class ReorderingWindow {
 public:
  void note_in_order() {
    if (++in_order_ < (has_reordered_ ? kMemory : kFirstMemory)) return;
    in_order_ = 0;
    longest_ /= 2;
  }

  /// A datagram came this long after one that had been sent after it.
  void note_overtaken(Duration by) {
    longest_ = std::max(longest_, by);
    in_order_ = 0;
    has_reordered_ = true;
  }

  /// It is never more than `tolerance`, which is the user's receiver.patience_ms.
  Duration within(Duration tolerance) const { return std::min(tolerance, kLeast + 2 * longest_); }

 private:
  static constexpr Duration kLeast{1000};

  /// The window is halved after this many datagrams in order, and after the second number until any
  /// has been out of order.
  static constexpr std::int64_t kMemory = 4000;
  static constexpr std::int64_t kFirstMemory = 50;

  Duration longest_{4500};
  std::int64_t in_order_ = 0;
  bool has_reordered_ = false;
};

}  // namespace rainfade
