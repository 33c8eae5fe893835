// Explicit congestion notification: the two low bits of IP's TOS byte (RFC 3168).
#pragma once

#include <cstdint>

namespace rainfade {

/// Both set mean "congestion experienced", and neither that the sender cannot take a mark.
inline constexpr std::uint8_t kEcnBits = 0b11;
inline constexpr std::uint8_t kEcnCapable = 0b10;

}  // namespace rainfade
