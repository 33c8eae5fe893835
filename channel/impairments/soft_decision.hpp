// How a radio hands on what it has received of a bit.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "common/wire/soft_envelope.hpp"

namespace rainfade {

/// Gives `datagram` soft bits that are sure of every bit, as the spared ones stay.
inline void start_soft_bits(Transit& datagram) {
  datagram.soft = hard_bits(datagram.bytes);
  for (SoftBit& bit : datagram.soft) bit = bit < 0 ? -127 : 127;
}

/// Decides an exposed bit by its log-likelihood ratio, and keeps that if there are soft bits.
inline void receive_bit(Transit& datagram, std::uint64_t bit, double ratio) {
  const SoftBit soft = wire::quantise(ratio);
  if ((soft < 0) != is_one(datagram.exposed(), bit)) flip(datagram.exposed(), bit);
  if (!datagram.soft.empty()) datagram.soft[datagram.spared * 8 + bit] = soft;
}

}  // namespace rainfade
