// Tells a receiver's messages from their copies, which come by its other paths, sooner or later.
#pragma once

#include <bitset>
#include <cstdint>

namespace rainfade {

class SerialWindow {
 public:
  /// False for a serial that it has been given before, or that is too old to tell. A receiver of
  /// the first release does not count its messages, so 0 is always new.
  bool is_new(std::uint64_t serial) {
    if (serial > newest_) {
      seen_ <<= serial - newest_;
      newest_ = serial;
    }
    if (serial == 0) return true;
    if (newest_ - serial >= seen_.size() || seen_[newest_ - serial]) return false;
    seen_.set(newest_ - serial);
    return true;
  }

 private:
  std::uint64_t newest_ = 0;
  std::bitset<1024> seen_;  // counted back from the newest
};

}  // namespace rainfade
