#include "common/h263/group_header.hpp"

#include <array>
#include <bit>
#include <cstring>
#include <utility>

namespace rainfade::h263 {

int gob_length(Size size) {
  int rows = 1;
  while (size.height > 400 * rows) rows *= 2;
  return rows * MacroblockGrid(size).columns;
}

int slice_address_bits(MacroblockGrid grid) {
  // Table K.2: the most macroblocks that each width of field serves.
  constexpr std::array<std::pair<int, int>, 5> kWidths = {
      {{48, 6}, {99, 7}, {396, 9}, {1584, 11}, {6336, 13}}};
  for (const auto& [macroblocks, width] : kWidths) {
    if (grid.count() <= macroblocks) return width;
  }
  return 14;
}

std::uint32_t gob_header_bits(const PictureHeader& picture, int first_macroblock) {
  const int number = first_macroblock / gob_length(picture.size);
  // GFID must change when the picture's type does, and only then.
  const int frame_id = picture.type == PictureType::kIntra ? 1 : 0;
  return 1 << 12 | number << 7 | frame_id << 5 | picture.quant;
}

GroupHeader read_group_header(BitReader& bits, const PictureHeader& picture) {
  GroupHeader header;
  bits.skip(kStartCodeBits);
  if (picture.slices) {
    const MacroblockGrid grid(picture.size);
    bits.skip(1);
    header.first_macroblock = bits.read_int(slice_address_bits(grid));
    if (grid.count() >= 1584) bits.skip(1);
    header.quant = bits.read_int(5);
    bits.skip(3);
  } else {
    header.first_macroblock = bits.read_int(5) * gob_length(picture.size);
    bits.skip(2);
    header.quant = bits.read_int(5);
  }
  return header;
}

std::optional<std::size_t> find_start_code(ByteView bytes, std::size_t from) {
  // Sixteen zeros always cover a whole byte. The one that ends them is in the next byte not zero.
  for (std::size_t at = from / 8; at < bytes.size();) {
    const void* zero = std::memchr(&bytes[at], 0, bytes.size() - at);
    if (zero == nullptr) break;
    at = static_cast<const std::uint8_t*>(zero) - bytes.data();
    while (at < bytes.size() && bytes[at] == 0) ++at;
    if (at == bytes.size()) break;
    const std::size_t one = at * 8 + std::countl_zero(bytes[at]);
    if (one >= from + 16 && BitReader(bytes, one - 16).peek(kStartCodeBits) == 1) return one - 16;
  }
  return std::nullopt;
}

}  // namespace rainfade::h263
