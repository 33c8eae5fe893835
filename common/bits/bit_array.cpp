#include "common/bits/bit_array.hpp"

#include <algorithm>
#include <bit>

namespace rainfade {

Bits unpack_bits(ByteView bytes) {
  Bits bits(bytes.size() * 8);
  auto next = bits.begin();
  for (const std::uint8_t byte : bytes) {
    for (int shift = 7; shift >= 0; --shift) *next++ = (byte >> shift) & 1;
  }
  return bits;
}

Bytes pack_bits(std::span<const std::uint8_t> bits) {
  Bytes bytes((bits.size() + 7) / 8);
  for (std::size_t at = 0; at < bits.size() / 8; ++at) {
    unsigned byte = 0;
    for (std::size_t i = 0; i < 8; ++i) byte = byte << 1 | bits[8 * at + i];
    bytes[at] = byte;
  }
  for (std::size_t i = bits.size() / 8 * 8; i < bits.size(); ++i) {
    bytes.back() |= bits[i] << (7 - i % 8);
  }
  return bytes;
}

SoftBits hard_bits(ByteView bytes) {
  // Small enough that the Viterbi decoder's 8-bit metrics never saturate.
  constexpr SoftBit kSure = 32;
  const Bits bits = unpack_bits(bytes);
  SoftBits soft(bits.size());
  std::ranges::transform(bits, soft.begin(),
                         [](std::uint8_t bit) -> SoftBit { return bit == 0 ? kSure : -kSure; });
  return soft;
}

Bytes decide(std::span<const SoftBit> soft) {
  Bits bits(soft.size());
  std::ranges::transform(soft, bits.begin(), [](SoftBit bit) { return bit < 0 ? 1 : 0; });
  return pack_bits(bits);
}

std::int64_t hamming_distance_plain(ByteView a, ByteView b) {
  std::int64_t distance = 0;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i)
    distance += std::popcount<unsigned>(a[i] ^ b[i]);
  return distance;
}

}  // namespace rainfade
