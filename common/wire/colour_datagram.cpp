#include "common/wire/colour_datagram.hpp"

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/fec/sealed_block.hpp"

namespace rainfade::wire {
namespace {

constexpr std::size_t kColourDatagramBytes = fec::sealed_size(15);

/// An application's RTCP packet, with its length in words less one.
constexpr std::uint32_t kColourOpening = 0x80CC0000 | (kColourDatagramBytes / 4 - 1);
constexpr std::uint32_t kColourName = 0x52464331;  // "RFC1"

}  // namespace

Bytes write_colour_datagram(const ColourDatagram& datagram) {
  BitWriter bits;
  bits.put(kColourOpening, 32);
  bits.put(datagram.stream, 32);
  bits.put(kColourName, 32);
  bits.put(datagram.colour.packed(), 24);
  return fec::seal(bits.finish());
}

std::optional<ColourDatagram> read_colour_datagram(ByteView bytes, std::span<const SoftBit> soft) {
  const auto block = bytes.size() == kColourDatagramBytes ? fec::unseal(bytes, soft) : std::nullopt;
  if (!block) return std::nullopt;
  BitReader bits(*block);
  if (bits.read(32) != kColourOpening) return std::nullopt;
  const std::uint32_t stream = bits.read(32);
  if (bits.read(32) != kColourName) return std::nullopt;
  return ColourDatagram{stream, Colour::unpacked(bits.read(24))};
}

}  // namespace rainfade::wire
