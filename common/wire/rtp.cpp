#include "common/wire/rtp.hpp"

#include <algorithm>
#include <bit>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"

namespace rainfade::wire {
namespace {

constexpr std::size_t kFixedRtpBytes = 12;
constexpr std::uint32_t kWithExtension = 0x90;
constexpr std::uint32_t kOneByteElements = 0xBEDE;

/// An element's number, and its length less one.
constexpr std::uint32_t kPlaceElement = 1 << 4 | 10;
constexpr std::uint32_t kDescriptionElement = 2 << 4 | (Description::kBytes - 1);
constexpr std::size_t kRtpCrcPlace = kRtpHeaderBytes - kCrcBytes;

/// The CRC covers every byte of the datagram but its own four.
std::uint32_t crc_of_rtp(ByteView bytes) {
  return crc32c(bytes.first(kRtpCrcPlace)) ^ std::rotl(crc32c(bytes.subspan(kRtpHeaderBytes)), 1);
}

}  // namespace

Bytes write_rtp(const Datagram& datagram) {
  const Header& header = datagram.header;
  BitWriter bits;
  bits.put(kWithExtension, 8);
  bits.put_flag(header.last_fragment);
  bits.put(kVideoPayloadType, 7);
  bits.put(header.sequence, 16);
  bits.put(header.timestamp, 32);
  bits.put(header.stream, 32);
  bits.put(kOneByteElements, 16);
  bits.put(datagram.description ? 6 : 3, 16);
  bits.put(kPlaceElement, 8);
  bits.put(header.picture, 32);
  bits.put(header.reference_distance, 8);
  bits.put(header.slice_end, 16);
  bits.put(0, 32);
  Bytes bytes = bits.finish();
  if (datagram.description) {
    bytes.push_back(kDescriptionElement);
    append(bytes, write_description(*datagram.description));
  }
  append(bytes, datagram.payload);
  bits.put(crc_of_rtp(bytes), 32);
  std::ranges::copy(bits.finish(), &bytes[kRtpCrcPlace]);
  return bytes;
}

std::optional<Datagram> read_own_datagram(ByteView bytes) {
  std::optional<Datagram> datagram = read_own_rtp(bytes);
  if (!datagram) datagram = read_datagram(bytes);
  return datagram;
}

std::optional<Datagram> read_own_rtp(ByteView bytes) {
  if (bytes.size() <= kRtpHeaderBytes || bytes[0] != kWithExtension) return std::nullopt;
  BitReader bits(bytes, 8 * kFixedRtpBytes);
  if (bits.read(16) != kOneByteElements) return std::nullopt;
  const bool described = bits.read(16) == 6;
  if (bits.read(8) != kPlaceElement ||
      BitReader(bytes, 8 * kRtpCrcPlace).read(32) != crc_of_rtp(bytes))
    return std::nullopt;
  std::optional<Datagram> datagram = read_any_rtp(bytes);
  if (!datagram) return std::nullopt;
  datagram->header.picture = bits.read(32);
  datagram->header.reference_distance = bits.read_int(8);
  datagram->header.slice_end = bits.read_int(16);
  if (described)
    datagram->description =
        read_description(bytes.subspan(kRtpHeaderBytes + 1, Description::kBytes));
  return datagram;
}

std::optional<Datagram> read_any_rtp(ByteView bytes) {
  BitReader bits(bytes);
  if (bytes.size() <= kFixedRtpBytes || bits.read(2) != 2) return std::nullopt;
  const std::size_t padding = bits.read_flag() ? bytes.back() : 0;
  const bool extended = bits.read_flag();
  std::size_t start = kFixedRtpBytes + std::size_t{4} * bits.read(4);
  Datagram datagram;
  Header& header = datagram.header;
  header.content = Content::kRtpVideo;
  header.last_fragment = bits.read_flag();
  // Video has a dynamic payload type, and RTCP on the same port reads as a lower one.
  if (bits.read(7) < kVideoPayloadType) return std::nullopt;
  header.sequence = bits.read(16);
  header.timestamp = bits.read(32);
  header.stream = bits.read(32);
  if (extended) start += 4 + std::size_t{4} * BitReader(bytes, 8 * (start + 2)).read(16);
  if (start + padding >= bytes.size()) return std::nullopt;
  append(datagram.payload, bytes.first(bytes.size() - padding).subspan(start));
  return datagram;
}

}  // namespace rainfade::wire
