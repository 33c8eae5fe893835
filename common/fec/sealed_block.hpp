// A few bytes that protect themselves, for headers: the bytes as they are, their CRC, then parity.
//
// The code is the rate-1/2 convolutional code in its recursive, systematic form. It has the same
// code words, so a header is never weaker than the payload behind it, and yet an undamaged header
// is read with no decoding, by us and by any RTP tool.
#pragma once

#include <cstddef>
#include <optional>

#include "common/base/bytes.hpp"
#include "common/bits/bit_array.hpp"
#include "common/bits/crc.hpp"

namespace rainfade::fec {

/// The size of a block of `size` bytes once sealed. Each generator adds a byte of tail.
constexpr std::size_t sealed_size(std::size_t size) { return 2 * (size + kCrcBytes + 1); }

Bytes seal(ByteView block);

/// The block, corrected. Nothing if its CRC still fails.
std::optional<Bytes> unseal(ByteView sealed);

/// The same, given also the soft bits from which `sealed` was decided.
std::optional<Bytes> unseal(ByteView sealed, std::span<const SoftBit> soft);

}  // namespace rainfade::fec
