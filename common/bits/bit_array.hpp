// Bits held one to an element, as codes and interleavers work on them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade {

/// Each element is 0 or 1.
using Bits = std::vector<std::uint8_t>;

/// A log-likelihood ratio on any scale from -127 to 127. Positive means 0, negative means 1, and
/// zero means that nothing is known.
using SoftBit = std::int8_t;
using SoftBits = std::vector<SoftBit>;

/// The most significant bit of each byte comes first.
Bits unpack_bits(ByteView bytes);

/// The reverse of unpack_bits(), padded with zeros to a whole byte.
Bytes pack_bits(std::span<const std::uint8_t> bits);

/// Hard decisions, as soft bits that are all equally sure.
SoftBits hard_bits(ByteView bytes);

/// The likelier value of each bit, packed.
Bytes decide(std::span<const SoftBit> soft);

/// The bits in which two runs differ, as far as the shorter goes.
std::int64_t hamming_distance(ByteView a, ByteView b);
std::int64_t hamming_distance_plain(ByteView a, ByteView b);

}  // namespace rainfade
