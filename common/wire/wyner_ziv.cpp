#include "common/wire/wyner_ziv.hpp"

#include <utility>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::wire {

Bits Part::bit_planes(ConstPlane luma) const {
  Bytes samples(places.size());
  std::ranges::transform(places, samples.begin(),
                         [&](Place at) { return code_of(*luma.at(at.x, at.y), mapping); });
  Bits bits(planes * samples.size());
  for (int plane = 0; plane < planes; ++plane) {
    std::ranges::transform(samples, &bits[plane * samples.size()],
                           [plane](int sample) { return sample >> (7 - plane) & 1; });
  }
  return bits;
}

Bytes Part::bins(const Bits& bits) const {
  Bytes bins(places.size());
  // A bit of Gray's code is the binary bit XOR the one above it.
  const int above = mapping == BitMapping::kGray ? 1 : 0;
  for (auto bit = bits.begin(); bit != bits.end();) {
    for (std::uint8_t& bin : bins) bin = bin << 1 | ((bin & above) ^ *bit++);
  }
  return bins;
}

std::vector<Part> parts_of(Size size, const WynerZivCoding& coding) {
  const int count = coding.parts();
  std::vector<std::vector<Part::Place>> places(count);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const int of_three = (x + y) % 2 == 1 ? 2 : x % 2;
      places[count == 1 ? 0 : of_three].push_back(
          {static_cast<std::uint16_t>(x), static_cast<std::uint16_t>(y)});
    }
  }
  std::vector<Part> parts;
  for (auto& of_part : places) {
    fec::TurboCode code(of_part.size() * coding.planes);
    parts.push_back({std::move(of_part), coding.planes, coding.mapping(), std::move(code)});
  }
  return parts;
}

Bytes write_key_slice(const KeySlice& slice) {
  BitWriter bits;
  bits.put(slice.macroblocks.first, 16);
  bits.put(slice.macroblocks.last, 16);
  for (const std::uint8_t byte : slice.units) bits.put(byte, 8);
  return bits.finish();
}

std::optional<KeySlice> read_key_slice(ByteView bytes, MacroblockGrid grid) {
  BitReader prefix(bytes);
  const MacroblockRange range{prefix.read_int(16), prefix.read_int(16)};
  if (bytes.size() <= KeySlice::kPrefixBytes || range.first > range.last ||
      range.last >= grid.count())
    return std::nullopt;
  return KeySlice{range, {bytes.begin() + KeySlice::kPrefixBytes, bytes.end()}};
}

Bytes write_parity_piece(const ParityPiece& piece) {
  BitWriter bits;
  bits.put(piece.part, 2);
  bits.put(piece.first, 22);
  bits.put(piece.parity.size(), 16);
  for (const std::uint8_t state : piece.ends) bits.put(state, 4);
  bits.put(piece.crc, 32);
  for (const std::uint8_t byte : piece.parity) bits.put(byte, 8);
  return bits.finish();
}

std::vector<ParityPiece> read_parity_pieces(ByteView bytes, std::span<const Part> parts) {
  std::vector<ParityPiece> pieces;
  while (bytes.size() > ParityPiece::kPrefixBytes) {
    BitReader prefix(bytes);
    ParityPiece piece;
    piece.part = prefix.read_int(2);
    piece.first = prefix.read(22);
    const std::size_t size = prefix.read(16);
    for (std::uint8_t& state : piece.ends) state = prefix.read(4);
    piece.crc = prefix.read(32);
    bytes = bytes.subspan(ParityPiece::kPrefixBytes);
    if (size > bytes.size() || piece.part >= std::ssize(parts) ||
        piece.first + size > parts[piece.part].code.parity_bytes())
      break;
    append(piece.parity, bytes.first(size));
    bytes = bytes.subspan(size);
    pieces.push_back(std::move(piece));
  }
  return pieces;
}

}  // namespace rainfade::wire
