// A few bytes that protect themselves, for headers: the bytes as they are, their CRC, then parity.
//
// The code is the rate-1/2 convolutional code in its recursive, systematic form. It has the same
// code words, so a header is never weaker than the payload behind it, and yet an undamaged header
// is read with no decoding, by us and by any RTP tool.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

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

/// Seals blocks of one size, quickly where each is much like the one before. Sealing is linear, so
/// each bit of a block has its own pattern of bits to flip in the result.
class Resealer {
 public:
  /// Sealed, a block has at most 64 bytes.
  explicit Resealer(std::size_t size);

  /// As seal(). The result lasts until the next call.
  ByteView seal(ByteView block);

 private:
  using Words = std::array<std::uint64_t, 8>;

  std::size_t sealed_size_;
  Words block_{};
  Words sealed_;
  std::vector<Words> patterns_;  // by word of the block, then from its lowest bit
};

}  // namespace rainfade::fec
