#include "common/h263/video_packet.hpp"

#include <algorithm>
#include <bit>

#include "common/h263/group_header.hpp"

namespace rainfade::h263 {
namespace {

constexpr int kHeaderTailBits = 6;

/// What follows the address. The one keeps a low address from running on into a marker.
std::uint32_t header_tail(const PictureHeader& picture) { return 1 << 5 | picture.quant; }

}  // namespace

void write_packet_header(BitWriter& bits, const PictureHeader& picture, int first_macroblock) {
  bits.put(1, kStartCodeBits);
  bits.put(first_macroblock, slice_address_bits(MacroblockGrid(picture.size)));
  bits.put(header_tail(picture), kHeaderTailBits);
}

PacketHeader read_packet_header(BitReader& bits, const PictureHeader& picture) {
  PacketHeader header;
  header.wrong_bits = std::popcount(bits.read(kStartCodeBits) ^ 1);
  header.first_macroblock = bits.read_int(slice_address_bits(MacroblockGrid(picture.size)));
  header.wrong_bits += std::popcount(bits.read(kHeaderTailBits) ^ header_tail(picture));
  return header;
}

void write_stuffing(BitWriter& bits) {
  const int length = 8 - static_cast<int>(bits.bit_count() % 8);
  bits.put((1U << (length - 1)) - 1, length);
}

int stuffing_length(std::uint8_t last_byte) { return std::min(std::countr_one(last_byte) + 1, 8); }

}  // namespace rainfade::h263
