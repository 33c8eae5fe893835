// The datagrams of a stream that has not yet described itself, which wait until its codec is known.
#pragma once

#include <deque>
#include <utility>

#include "common/wire/datagram.hpp"

namespace rainfade {

class EarlyDatagrams {
 public:
  struct Held {
    wire::Datagram datagram;
    bool repaired;
    Time captured;
    Time arrived;
  };

  /// Past the limit on memory, the oldest are dropped.
  void add(const wire::DatagramView& datagram, Time captured, Time now) {
    held_.push_back({wire::copy_of(datagram), datagram.repaired, captured, now});
    bytes_ += footprint(held_.back());
    for (; bytes_ > kMostBytes; held_.pop_front()) bytes_ -= footprint(held_.front());
  }

  std::deque<Held> take() {
    bytes_ = 0;
    return std::exchange(held_, {});
  }

 private:
  static constexpr std::size_t kMostBytes = 64 << 20;

  static std::size_t footprint(const Held& held) {
    return sizeof(held) + held.datagram.payload.size() + held.datagram.uncorrected.bits.size();
  }

  std::deque<Held> held_;
  std::size_t bytes_ = 0;
};

}  // namespace rainfade
