#include "common/wire/rtp.hpp"

#include <algorithm>
#include <bit>
#include <utility>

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

// The types of unit that matter here.
constexpr int kSliceUnit = 1;
constexpr int kKeySliceUnit = 5;
constexpr int kAggregate = 24;  // STAP-A
constexpr int kFragment = 28;   // FU-A
constexpr std::uint8_t kStarts = 0x80;
constexpr std::uint8_t kEnds = 0x40;

int unit_type(ByteView unit) { return unit.empty() ? 0 : unit[0] & 31; }

/// Of all but its own place.
std::uint32_t crc_of_rtp(ByteView bytes) {
  return crc32c(bytes.first(kRtpCrcPlace)) ^ std::rotl(crc32c(bytes.subspan(kRtpHeaderBytes)), 1);
}

}  // namespace

Bytes write_rtp(const Datagram& datagram) {
  const Header& header = datagram.header;
  BitWriter bits;
  bits.put(kWithExtension, 8);
  bits.put_flag(header.last_fragment);
  bits.put(kH264PayloadType, 7);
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
  header.content = Content::kH264;
  header.last_fragment = bits.read_flag();
  // H.264 has no number of its own, and RTCP on the same port reads as a lower one.
  if (bits.read(7) < kH264PayloadType) return std::nullopt;
  header.sequence = bits.read(16);
  header.timestamp = bits.read(32);
  header.stream = bits.read(32);
  if (extended) start += 4 + std::size_t{4} * BitReader(bytes, 8 * (start + 2)).read(16);
  if (start + padding >= bytes.size()) return std::nullopt;
  append(datagram.payload, bytes.first(bytes.size() - padding).subspan(start));
  return datagram;
}

std::vector<Bytes> payloads_of_unit(ByteView unit, std::size_t capacity) {
  if (unit.size() <= capacity) return {Bytes(unit.begin(), unit.end())};
  std::vector<Bytes> payloads;
  ByteView rest = unit.subspan(1);
  for (std::size_t left = (rest.size() + capacity - 3) / (capacity - 2); left > 0; --left) {
    const std::size_t size = (rest.size() + left - 1) / left;
    Bytes payload(2 + size);
    payload[0] = (unit[0] & 0xE0) | kFragment;
    payload[1] = unit_type(unit) | (payloads.empty() ? kStarts : 0) | (left == 1 ? kEnds : 0);
    std::ranges::copy(rest.first(size), &payload[2]);
    payloads.push_back(std::move(payload));
    rest = rest.subspan(size);
  }
  return payloads;
}

Bytes aggregate_units(std::span<const Bytes> units) {
  BitWriter bits;
  bits.put(0x60 | kAggregate, 8);
  for (const Bytes& unit : units) {
    bits.put(unit.size(), 16);
    for (const std::uint8_t byte : unit) bits.put(byte, 8);
  }
  return bits.finish();
}

std::vector<Bytes> UnitJoiner::add(ByteView payload, bool follows) {
  std::vector<Bytes> units;
  const int type = unit_type(payload);
  if (!follows || type != kFragment) partial_.clear();
  if (type == kAggregate) {
    for (ByteView rest = payload.subspan(1); rest.size() > 2;) {
      const std::size_t size = BitReader(rest).read(16);
      if (size == 0 || size > rest.size() - 2) break;
      append(units.emplace_back(), rest.subspan(2, size));
      rest = rest.subspan(2 + size);
    }
  } else if (type == kFragment && payload.size() > 2) {
    if ((payload[1] & kStarts) != 0) partial_.assign(1, (payload[0] & 0xE0) | (payload[1] & 31));
    if (partial_.empty()) return units;
    append(partial_, payload.subspan(2));
    if ((payload[1] & kEnds) != 0) units.push_back(std::exchange(partial_, {}));
  } else if (type > 0 && type < kAggregate) {
    append(units.emplace_back(), payload);
  }
  return units;
}

bool can_begin_picture(ByteView payload) {
  if (payload.size() < 2) return false;
  if (unit_type(payload) == kFragment) {
    if ((payload[1] & kStarts) == 0) return false;
    payload = payload.subspan(1);
  }
  return first_macroblock(payload).value_or(0) == 0;
}

bool has_key_slice(ByteView payload) {
  return unit_type(unit_type(payload) == kFragment ? payload.subspan(1) : payload) == kKeySliceUnit;
}

std::optional<int> first_macroblock(ByteView unit) {
  if (unit_type(unit) != kSliceUnit && unit_type(unit) != kKeySliceUnit) return std::nullopt;
  // An exponential Golomb code. None that is in range has an escape in it.
  BitReader bits(unit, 8);
  const int zeros = std::min(std::countl_zero(bits.peek(32)), 20);
  bits.skip(zeros);
  return bits.read_int(zeros + 1) - 1;
}

void append_unit(Bytes& stream, ByteView unit) {
  for (const std::uint8_t byte : {0, 0, 1}) stream.push_back(byte);
  append(stream, unit);
}

}  // namespace rainfade::wire
