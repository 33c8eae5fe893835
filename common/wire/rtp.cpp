#include "common/wire/rtp.hpp"

#include <algorithm>
#include <bit>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"
#include "common/wire/rtcp.hpp"

namespace rainfade::wire {
namespace {

constexpr std::size_t kFixedRtpBytes = 12;
constexpr std::uint32_t kWithExtension = 0x90;
constexpr std::uint32_t kOneByteElements = 0xBEDE;

/// An element's number, and its length less one.
constexpr std::uint32_t kPlaceElement = 1 << 4 | 10;
constexpr std::uint32_t kDescriptionElement = 2 << 4 | (Description::kBytes - 1);
constexpr std::uint32_t kLeadElement = 3 << 4 | 2;
constexpr std::size_t kRtpCrcPlace = kRtpHeaderBytes - kCrcBytes;

/// The CRC covers every byte of the datagram but its own four.
std::uint32_t crc_of_rtp(ByteView bytes) {
  return crc32c(bytes.first(kRtpCrcPlace)) ^ std::rotl(crc32c(bytes.subspan(kRtpHeaderBytes)), 1);
}

void put_fixed_header(const Header& header, std::uint32_t first_byte, BitWriter& bits) {
  bits.put(first_byte, 8);
  bits.put_flag(header.last_fragment);
  bits.put(kVideoPayloadType, 7);
  bits.put(header.sequence, 16);
  bits.put(header.timestamp + header.lead_ms * kTicksInMillisecond, 32);
  bits.put(header.stream, 32);
}

}  // namespace

Bytes write_rtp(const Datagram& datagram) {
  const Header& header = datagram.header;
  BitWriter bits;
  put_fixed_header(header, kWithExtension, bits);
  bits.put(kOneByteElements, 16);
  bits.put((datagram.description ? 6 : 3) + (has_lead(header) ? 1 : 0), 16);
  bits.put(kPlaceElement, 8);
  bits.put(header.picture, 32);
  bits.put(header.reference_distance, 8);
  bits.put(header.slice_end, 16);
  bits.put(0, 32);
  if (datagram.description) {
    bits.put(kDescriptionElement, 8);
    for (const std::uint8_t byte : write_description(*datagram.description)) bits.put(byte, 8);
  }
  if (has_lead(header)) {
    bits.put(kLeadElement, 8);
    bits.put(header.lead & 0xFF, 8);
    bits.put(header.lead_ms & 0xFFFF, 16);
  }
  Bytes bytes = bits.finish();
  append(bytes, datagram.payload);
  restore_rtp_crc(bytes);
  return bytes;
}

Bytes write_plain_rtp(const Header& header, ByteView payload) {
  BitWriter bits;
  put_fixed_header(header, 0x80, bits);
  Bytes bytes = bits.finish();
  append(bytes, payload);
  return bytes;
}

bool has_own_extension(ByteView bytes) {
  BitReader bits(bytes, 8 * kFixedRtpBytes);
  if (bytes.size() <= kRtpHeaderBytes || bytes[0] != kWithExtension ||
      bits.read(16) != kOneByteElements)
    return false;
  bits.skip(16);
  return bits.read(8) == kPlaceElement;
}

void clear_rtp_crc(Bytes& datagram) {
  if (has_own_extension(datagram)) std::fill_n(&datagram[kRtpCrcPlace], kCrcBytes, 0);
}

void restore_rtp_crc(Bytes& datagram) {
  if (!has_own_extension(datagram)) return;
  BitWriter bits;
  bits.put(crc_of_rtp(datagram), 32);
  std::ranges::copy(bits.finish(), &datagram[kRtpCrcPlace]);
}

std::optional<Datagram> read_own_datagram(ByteView bytes) {
  std::optional<Datagram> datagram = read_own_rtp(bytes);
  if (!datagram) datagram = read_datagram(bytes);
  return datagram;
}

std::optional<Datagram> read_own_rtp(ByteView bytes) {
  if (!has_own_extension(bytes) || BitReader(bytes, 8 * kRtpCrcPlace).read(32) != crc_of_rtp(bytes))
    return std::nullopt;
  std::optional<Datagram> datagram = read_any_rtp(bytes);
  if (!datagram || datagram->payload.empty()) return std::nullopt;
  Header& header = datagram->header;
  header.payload_type = 0;
  BitReader bits(bytes, 8 * (kFixedRtpBytes + 2));
  const int words = bits.read_int(16);
  bits.skip(8);
  header.picture = bits.read(32);
  header.reference_distance = bits.read_int(8);
  header.slice_end = bits.read_int(16);
  bits.skip(32);
  if (words == 6 || words == 7) {
    datagram->description =
        read_description(bytes.subspan(kRtpHeaderBytes + 1, Description::kBytes));
    bits.skip(8 * kRtpDescriptionBytes);
  }
  if ((words == 4 || words == 7) && bits.read(8) == kLeadElement) {
    const int lead = bits.read_int(8);
    header.lead = lead < 128 ? lead : lead - 256;
    header.lead_ms = static_cast<std::int16_t>(bits.read(16));
    header.timestamp -= header.lead_ms * kTicksInMillisecond;
  }
  return datagram;
}

std::optional<Datagram> read_any_rtp(ByteView bytes) {
  BitReader bits(bytes);
  if (bytes.size() < kFixedRtpBytes || is_rtcp(bytes) || bits.read(2) != 2) return std::nullopt;
  const std::size_t padding = bits.read_flag() ? bytes.back() : 0;
  const bool extended = bits.read_flag();
  std::size_t start = kFixedRtpBytes + std::size_t{4} * bits.read(4);
  Datagram datagram;
  Header& header = datagram.header;
  header.content = Content::kRtpVideo;
  header.last_fragment = bits.read_flag();
  header.payload_type = bits.read_int(7);
  header.sequence = bits.read(16);
  header.timestamp = bits.read(32);
  header.stream = bits.read(32);
  if (extended) start += 4 + std::size_t{4} * BitReader(bytes, 8 * (start + 2)).read(16);
  if (start + padding > bytes.size()) return std::nullopt;
  append(datagram.payload, bytes.first(bytes.size() - padding).subspan(start));
  return datagram;
}

}  // namespace rainfade::wire
