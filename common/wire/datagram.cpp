#include "common/wire/datagram.hpp"

#include <algorithm>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/bits/crc.hpp"
#include "common/bits/interleaver.hpp"

namespace rainfade::wire {
namespace {

constexpr int kRtpFirstByte = 0x80;  // version 2; no padding, extension or contributing sources
// There are four to each kind of content, by how the payload joins its neighbours.
constexpr int kFirstPayloadType = 96;
constexpr int kFormatVersion = 1;

/// Version 2 is for a code that is not one of kPuncturedCodes. A sealed block after the header
/// describes it, and a receiver that knows only version 1 ignores the datagram.
constexpr int kVersionWithOwnCode = 2;
constexpr std::size_t kOwnCodeBytes = 7;
constexpr std::size_t kSealedOwnCode = fec::sealed_size(kOwnCodeBytes);

constexpr std::size_t kRawCode = 7;
constexpr std::size_t kSealedDescription = fec::sealed_size(Description::kBytes);
static_assert(fec::kPuncturedCodes.size() < kRawCode);

struct ReadHeader {
  Header header;
  bool described = false;
  bool has_own_code = false;
};

/// The header's number for a standard code, or else 0.
std::size_t number_of(const Protection& protection) {
  const auto* found = std::ranges::find(fec::kPuncturedCodes, protection.code);
  return found == fec::kPuncturedCodes.end() ? 0 : found - fec::kPuncturedCodes.begin() + 1;
}

bool has_own_code(const Protection& protection) {
  return protection.code && number_of(protection) == 0;
}

/// The end marker has no payload, and must keep its size.
bool describes_code(const Header& header) {
  return !header.end_of_stream && has_own_code(header.protection);
}

/// The bytes that come before the payload.
std::size_t front_size(const Protection& protection, bool described) {
  return kSealedHeaderBytes + (has_own_code(protection) ? kSealedOwnCode : 0) +
         (described ? kSealedDescription : 0);
}

Bytes write_own_code(const fec::PuncturedCode& code) {
  BitWriter bits;
  for (const std::uint16_t taps : code.mother.taps) bits.put(taps, fec::kMemory + 1);
  bits.put(code.pattern.period - 1, 6);
  for (const std::uint16_t row : code.pattern.rows) bits.put(row, 16);
  return bits.finish();
}

std::optional<fec::PuncturedCode> read_own_code(ByteView bytes) {
  BitReader bits(bytes);
  fec::PuncturedCode code{};
  for (std::uint16_t& taps : code.mother.taps) taps = bits.read(fec::kMemory + 1);
  code.pattern.period = bits.read(6) + 1;
  for (std::uint16_t& row : code.pattern.rows) row = bits.read(16);
  const bool valid =
      code.pattern.period <= fec::Puncturing::kLongestPeriod && code.pattern.is_valid();
  return valid && has_own_code({code}) ? std::optional(code) : std::nullopt;
}

std::optional<ReadHeader> read_header(ByteView bytes) {
  BitReader bits(bytes);
  ReadHeader read;
  Header& header = read.header;
  if (bits.read(8) != kRtpFirstByte) return std::nullopt;
  header.last_fragment = bits.read_flag();
  const int content = bits.read_int(5) - (kFirstPayloadType >> 2);
  if (content < 0 || content > static_cast<int>(Content::kStripe)) return std::nullopt;
  header.content = static_cast<Content>(content);
  header.joins_previous = bits.read_flag();
  header.joins_next = bits.read_flag();
  header.sequence = bits.read(16);
  header.timestamp = bits.read(32);
  header.stream = bits.read(32);

  header.protection.soft = bits.read_flag();
  const int version = bits.read_int(4);
  read.has_own_code = version == kVersionWithOwnCode;
  if (version != kFormatVersion && !read.has_own_code) return std::nullopt;
  header.end_of_stream = bits.read_flag();
  read.described = bits.read_flag();
  header.protection.interleaved = bits.read_flag();
  const std::size_t code = bits.read(3);
  header.quant = bits.read_int(5);
  header.picture = bits.read(32);
  if (header.content == Content::kStripe) {
    Stripe& stripe = header.stripe;
    stripe.of_answers = bits.read_flag();
    stripe.index = bits.read_int(5);
    stripe.depth = bits.read_int(5) + 1;
    stripe.datagrams = bits.read_int(5) + 1;
    stripe.hold = Stripe::Steps{bits.read_int(8)};
    if (stripe.index >= stripe.depth || stripe.datagrams > stripe.depth || code != 0)
      return std::nullopt;
  } else {
    (header.content == Content::kRtpVideo ? header.slice_end : header.fragment) = bits.read_int(16);
    header.reference_distance = bits.read_int(8);
  }
  header.raw = code == kRawCode;
  if (read.has_own_code &&
      (code != 0 || header.end_of_stream || header.content == Content::kStripe))
    return std::nullopt;
  if (header.quant == 0) return std::nullopt;
  if (code != 0 && !header.raw) header.protection.code = fec::kPuncturedCodes[code - 1];
  return read;
}

/// `checked` is a payload and its CRC.
Bytes protect(Bytes checked, Protection protection) {
  if (!protection.code) return checked;
  const Bits coded = protection.code->encode(checked);
  return pack_bits(protection.interleaved ? interleave(coded) : coded);
}

/// What is left to read of a datagram.
struct Received {
  ByteView bytes;
  std::span<const SoftBit> soft;  // empty on a link of hard bits
  bool is_graded = true;          // otherwise `soft` tells only signs and erasures
  bool has_erasures = false;

  std::optional<Bytes> take_sealed(std::size_t size) {
    const std::size_t soft_size = soft.empty() ? 0 : size * 8;
    auto block = fec::unseal(bytes.first(size), soft.first(soft_size));
    bytes = bytes.subspan(size);
    soft = soft.subspan(soft_size);
    return block;
  }
};

SoftBits in_order_of_code(const Received& rest, Protection protection) {
  const SoftBits bits =
      rest.soft.empty() ? hard_bits(rest.bytes) : SoftBits(rest.soft.begin(), rest.soft.end());
  return protection.code && protection.interleaved ? deinterleave(bits) : bits;
}

/// Hard decisions that keep the erasures.
SoftBits signs_of(std::span<const SoftBit> soft) {
  SoftBits signs = hard_bits(decide(soft));
  for (std::size_t at = 0; at < soft.size(); ++at) {
    if (soft[at] == 0) signs[at] = 0;
  }
  return signs;
}

/// The payload and its CRC.
Bytes correct(const Received& rest, Protection protection) {
  if (!protection.code) return {rest.bytes.begin(), rest.bytes.end()};
  return protection.code->decode(in_order_of_code(rest, protection));
}

std::optional<Datagram> read(Received rest, Decision decision) {
  if (rest.bytes.size() < kSealedHeaderBytes) return std::nullopt;
  const auto block = rest.take_sealed(kSealedHeaderBytes);
  const auto read = block ? read_header(*block) : std::nullopt;
  if (!read) return std::nullopt;

  Datagram datagram;
  datagram.header = read->header;
  if (read->has_own_code) {
    const auto own =
        rest.bytes.size() < kSealedOwnCode ? std::nullopt : rest.take_sealed(kSealedOwnCode);
    datagram.header.protection.code = own ? read_own_code(*own) : std::nullopt;
    if (!datagram.header.protection.code) return std::nullopt;
  }
  if (read->described) {
    const std::size_t size = datagram.header.raw ? kSealedRawDescriptionBytes : kSealedDescription;
    if (rest.bytes.size() < size) return std::nullopt;
    if (const auto description = rest.take_sealed(size)) {
      datagram.description = read_description(*description);
    }
  }
  if (datagram.header.end_of_stream) return datagram;
  if (datagram.header.raw) {
    datagram.payload.assign(rest.bytes.begin(), rest.bytes.end());
    return datagram;
  }

  const Header& header = datagram.header;
  const bool hard = decision == Decision::kAsAsked && !header.protection.soft;
  const SoftBits signs = hard && rest.has_erasures ? signs_of(rest.soft) : SoftBits();
  datagram.payload = correct(hard ? Received{rest.bytes, signs} : rest, header.protection);
  if (datagram.payload.size() <= kCrcBytes) return std::nullopt;
  datagram.intact = crc_holds(datagram.payload);
  datagram.crc.assign(datagram.payload.end() - kCrcBytes, datagram.payload.end());
  datagram.payload.resize(datagram.payload.size() - kCrcBytes);
  if (!datagram.intact &&
      (header.content == Content::kSamples || header.content == Content::kModelTable ||
       header.content == Content::kStripe))
    datagram.uncorrected = {in_order_of_code(rest, header.protection),
                            !rest.soft.empty() && rest.is_graded};
  return datagram;
}

}  // namespace

std::array<std::uint8_t, kHeaderFieldBytes> write_header(const Header& header, bool described) {
  std::array<std::uint8_t, kHeaderFieldBytes> bytes{};
  auto* next = bytes.begin();
  std::uint64_t pending = 0;
  int pending_bits = 0;
  // Not BitWriter, which allocates.
  const auto put = [&](std::uint64_t value, int count) {
    pending = pending << count | value;
    for (pending_bits += count; pending_bits >= 8;) *next++ = pending >> (pending_bits -= 8);
  };
  const auto put_flag = [&](bool flag) { put(flag ? 1 : 0, 1); };
  put(kRtpFirstByte, 8);
  put_flag(header.last_fragment);
  put((kFirstPayloadType >> 2) + static_cast<int>(header.content), 5);
  put_flag(header.joins_previous);
  put_flag(header.joins_next);
  put(header.sequence, 16);
  put(header.timestamp, 32);
  put(header.stream, 32);

  put_flag(header.protection.soft);
  put(describes_code(header) ? kVersionWithOwnCode : kFormatVersion, 4);
  put_flag(header.end_of_stream);
  put_flag(described);
  put_flag(header.protection.interleaved);
  put(header.protection.code ? number_of(header.protection) : header.raw ? kRawCode : 0, 3);
  put(header.quant, 5);
  put(header.picture, 32);
  if (header.content == Content::kStripe) {
    put_flag(header.stripe.of_answers);
    put(header.stripe.index, 5);
    put(header.stripe.depth - 1, 5);
    put(header.stripe.datagrams - 1, 5);
    put(header.stripe.hold.count(), 8);
    return bytes;
  }
  put(header.content == Content::kRtpVideo ? header.slice_end : header.fragment, 16);
  put(header.reference_distance, 8);
  return bytes;
}

std::size_t payload_capacity(std::size_t mtu, Protection protection, bool described) {
  const std::size_t room = mtu - front_size(protection, described);
  return (!protection.code ? room : protection.code->data_bytes(room)) - kCrcBytes;
}

std::size_t parity_size(std::size_t size, Protection protection) {
  const std::size_t checked = size + kCrcBytes;
  return !protection.code ? 0 : protection.code->coded_bytes(checked) - checked;
}

std::size_t datagram_size(std::size_t size, Protection protection, bool described) {
  return front_size(protection, described) + size + kCrcBytes + parity_size(size, protection);
}

Bytes write_datagram(const Datagram& datagram) {
  Bytes bytes = fec::seal(write_header(datagram.header, datagram.description.has_value()));
  if (describes_code(datagram.header))
    append(bytes, fec::seal(write_own_code(*datagram.header.protection.code)));
  if (datagram.description) append(bytes, fec::seal(write_description(*datagram.description)));
  if (datagram.header.end_of_stream) return bytes;
  append(bytes, datagram.header.raw
                    ? datagram.payload
                    : protect(with_crc(datagram.payload), datagram.header.protection));
  return bytes;
}

std::optional<Datagram> read_datagram(ByteView bytes) {
  return read({bytes, {}}, Decision::kAsAsked);
}

std::optional<Datagram> read_soft_datagram(std::span<const SoftBit> soft, Decision decision) {
  soft = soft.first(soft.size() / 8 * 8);
  return read({decide(soft), soft}, decision);
}

std::optional<Datagram> read_erased_datagram(std::span<const SoftBit> bits, bool is_graded,
                                             Decision decision) {
  return read({decide(bits), bits, is_graded, true}, decision);
}

Header header_of(ByteView datagram) { return read_header(datagram).value().header; }

ErrorCount count_errors(ByteView received, const Datagram& datagram) {
  const Header& header = datagram.header;
  Bytes payload = datagram.payload;
  append(payload, datagram.crc);
  if (!header.end_of_stream) payload = protect(std::move(payload), header.protection);
  const bool described = received.size() >= front_size(header.protection, true) + payload.size();
  // Counting only the stripes that passed their CRC would make the link seem better than it is.
  if (!header.protection.code && (!datagram.intact || header.content == Content::kStripe))
    payload.clear();

  const Bytes sealed = fec::seal(write_header(header, described));
  const auto errors =
      hamming_distance(sealed, received) + hamming_distance(payload, received.last(payload.size()));
  return {8 * (sealed.size() + payload.size()), static_cast<std::size_t>(errors)};
}

}  // namespace rainfade::wire
