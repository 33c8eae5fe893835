#include "common/wire/parity_datagram.hpp"

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"

namespace rainfade::wire {
namespace {

constexpr std::uint32_t kApplicationRtcp = 0x80CC;
constexpr std::uint32_t kParityName = 0x52465031;  // "RFP1"
constexpr std::size_t kParityHeaderBytes = 16;

}  // namespace

Bytes write_parity_datagram(const ParityDatagram& datagram) {
  const fec::SlidingParity& parity = datagram.parity;
  const std::size_t words = (kParityHeaderBytes + parity.sum.size() + 3) / 4;
  BitWriter bits;
  bits.put(kApplicationRtcp, 16);
  bits.put(words, 16);  // with the CRC, less one
  bits.put(datagram.stream, 32);
  bits.put(kParityName, 32);
  bits.put(parity.first & 0xFFFF, 16);
  bits.put(parity.count, 8);
  bits.put(parity.row, 8);
  Bytes bytes = bits.finish();
  append(bytes, parity.sum);
  bytes.resize(4 * words);
  return with_crc(bytes);
}

std::optional<ParityDatagram> read_parity_datagram(ByteView bytes) {
  BitReader bits(bytes);
  if (bytes.size() <= kParityHeaderBytes + kCrcBytes || bits.read(16) != kApplicationRtcp)
    return std::nullopt;
  bits.skip(16);
  ParityDatagram datagram;
  datagram.stream = bits.read(32);
  if (bits.read(32) != kParityName || !crc_holds(bytes)) return std::nullopt;
  fec::SlidingParity& parity = datagram.parity;
  parity.first = bits.read(16);
  parity.count = bits.read_int(8);
  parity.row = bits.read_int(8);
  if (parity.count == 0 || parity.count > static_cast<int>(fec::kLongestRun) ||
      parity.row >= fec::kParityRows)
    return std::nullopt;
  append(parity.sum, bytes.first(bytes.size() - kCrcBytes).subspan(kParityHeaderBytes));
  return datagram;
}

}  // namespace rainfade::wire
