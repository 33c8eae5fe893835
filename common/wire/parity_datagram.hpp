// Packet FEC on the wire. It has the form of an application's RTCP packet (RFC 3550,
// section 6.7), which a standard receiver of the stream passes over. docs/wire-format.md has the
// layout.
#pragma once

#include <optional>

#include "common/fec/sliding_code.hpp"

namespace rainfade::wire {

/// The most by which it is longer than the longest datagram that it covers.
inline constexpr int kParityOverhead = 25;

struct ParityDatagram {
  std::uint32_t stream = 0;
  fec::SlidingParity parity;  ///< its `first` is a sequence number, of 16 bits
};

Bytes write_parity_datagram(const ParityDatagram& datagram);

/// Nothing if it is not one, or is damaged.
std::optional<ParityDatagram> read_parity_datagram(ByteView bytes);

}  // namespace rainfade::wire
