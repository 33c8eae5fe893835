// What the channel knows of a datagram besides its bytes.
#pragma once

#include <cstdint>

namespace rainfade {

/// Tells the channel's clients apart. All of them share the link.
using Flow = std::uint32_t;

/// Traffic that is counted together: 0 for the channel's clients, and from 1 for the flows of
/// channel.cross.
using Lane = std::uint8_t;

/// The two low bits of IP's TOS byte (RFC 3168). Both set mean "congestion experienced", and
/// neither that the sender cannot take a mark.
inline constexpr std::uint8_t kEcnBits = 0b11;
inline constexpr std::uint8_t kEcnCapable = 0b10;

struct Label {
  bool operator==(const Label&) const = default;

  Flow flow = 0;
  std::uint8_t tos = 0;  ///< DSCP and ECN
  Lane lane = 0;
};

}  // namespace rainfade
