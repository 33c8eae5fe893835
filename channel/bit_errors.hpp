// Flips bits independently. It draws the distance to the next error, so its cost is per error.
#pragma once

#include <cstddef>

#include "channel/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class BitErrors : public Impairment {
 public:
  /// The first `spare_bytes` of each datagram are left alone.
  BitErrors(Probability rate, std::size_t spare_bytes, RandomStream random)
      : gaps_(rate), spare_bytes_(spare_bytes), random_(random), next_error_(gaps_.draw(random_)) {}

  void apply(Transit& datagram) override {
    if (datagram.bytes.size() <= spare_bytes_) return;
    const std::uint64_t exposed_bits = (datagram.bytes.size() - spare_bytes_) * 8;
    for (; next_error_ < exposed_bits; next_error_ += 1 + gaps_.draw(random_)) {
      datagram.bytes[spare_bytes_ + next_error_ / 8] ^= 0x80 >> next_error_ % 8;
      ++datagram.bit_errors;
    }
    next_error_ -= exposed_bits;
  }

 private:
  Geometric gaps_;
  std::size_t spare_bytes_;
  RandomStream random_;
  std::uint64_t next_error_;  // in exposed bits from the start of the next datagram
};

}  // namespace rainfade
