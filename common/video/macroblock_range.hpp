// A run of macroblocks in raster order: the shape in which damage is reported and refreshed.
#pragma once

#include <algorithm>

namespace rainfade {

/// From `first` to `last`, both included. The default is empty.
struct MacroblockRange {
  int first = 0;
  int last = -1;

  static MacroblockRange all_of(int count) { return {0, count - 1}; }

  bool empty() const { return last < first; }
  int count() const { return empty() ? 0 : last - first + 1; }
  bool contains(int index) const { return index >= first && index <= last; }

  /// The shortest range that covers this one and `other`.
  MacroblockRange joined(MacroblockRange other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {std::min(first, other.first), std::max(last, other.last)};
  }

  /// The shortest range that covers what is left when `other` is taken away.
  MacroblockRange without(MacroblockRange other) const {
    const MacroblockRange rest{other.contains(first) ? other.last + 1 : first,
                               other.contains(last) ? other.first - 1 : last};
    return rest.empty() ? MacroblockRange{} : rest;
  }

  bool operator==(const MacroblockRange&) const = default;
};

}  // namespace rainfade
