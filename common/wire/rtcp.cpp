#include "common/wire/rtcp.hpp"

#include <algorithm>
#include <string>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"

namespace rainfade::wire {
namespace {

// The types of packet, and then the formats of the two that carry feedback.
constexpr int kReceiverReportType = 201;
constexpr int kSourceDescriptionType = 202;
constexpr int kGoodbyeType = 203;
constexpr int kTransportFeedbackType = 205;
constexpr int kPayloadFeedbackType = 206;
constexpr int kNackFormat = 1;
constexpr int kPliFormat = 1;
constexpr int kFirFormat = 4;

/// Of one compound packet, any more are passed over.
constexpr std::size_t kMostNacksInRtcp = 1024;

/// A NACK names one datagram, and has a bit for each of so many after it.
constexpr int kNackMaskBits = 16;

constexpr int kMostLostInReport = (1 << 23) - 1;

Rtcp::Reception read_reception(BitReader& bits) {
  Rtcp::Reception reception;
  reception.lost_of_256 = bits.read_int(8);
  const int lost = bits.read_int(24);
  reception.lost = lost > kMostLostInReport ? lost - (1 << 24) : lost;
  for (std::uint32_t* field : {&reception.highest, &reception.jitter, &reception.last_sender_report,
                               &reception.since_sender_report})
    *field = bits.read(32);
  return reception;
}

/// `body` follows the SSRC of the packet's sender, and `count` is its format if it is feedback.
bool read_rtcp_body(int type, int count, ByteView body, std::uint32_t stream, Rtcp& rtcp) {
  BitReader bits(body);
  const auto has_words = [&](std::size_t words) {
    return bits.position() + 32 * words <= 8 * body.size();
  };
  if (type == kSenderReportType) {
    const std::uint64_t seconds = bits.read(32);
    rtcp.sender = {seconds << 32 | bits.read(32), bits.read(32), bits.read(32), bits.read(32)};
  }
  if (type == kSenderReportType || type == kReceiverReportType) {
    for (int block = 0; block < count; ++block) {
      const bool is_ours = bits.read(32) == stream;
      const Rtcp::Reception reception = read_reception(bits);
      if (is_ours) rtcp.reception = reception;
    }
  } else if (type == kTransportFeedbackType && count == kNackFormat && bits.read(32) == stream) {
    while (has_words(1) && rtcp.nacks.size() < kMostNacksInRtcp) {
      const std::uint32_t first = bits.read(16);
      const std::uint32_t mask = bits.read(kNackMaskBits) << 1 | 1;
      for (int bit = 0; bit <= kNackMaskBits; ++bit) {
        if ((mask >> bit & 1) != 0) rtcp.nacks.push_back(first + bit);
      }
    }
  } else if (type == kPayloadFeedbackType && count == kPliFormat) {
    rtcp.wants_keyframe |= bits.read(32) == stream;
  } else if (type == kPayloadFeedbackType && count == kFirFormat) {
    for (bits.skip(32); has_words(2); bits.skip(32)) rtcp.wants_keyframe |= bits.read(32) == stream;
  }
  rtcp.is_leaving |= type == kGoodbyeType;
  return !bits.past_end();
}

void append_rtcp_packet(int type, int count, std::uint32_t from, BitWriter body, Bytes& compound) {
  const Bytes words = body.finish();
  BitWriter bits;
  bits.put(0x80 | count, 8);
  bits.put(type, 8);
  bits.put(1 + words.size() / 4, 16);
  bits.put(from, 32);
  append(compound, bits.finish());
  append(compound, words);
}

BitWriter report_body(const Rtcp& rtcp, std::uint32_t stream) {
  BitWriter bits;
  if (const auto& sender = rtcp.sender) {
    for (const std::uint32_t word :
         {static_cast<std::uint32_t>(sender->ntp >> 32), static_cast<std::uint32_t>(sender->ntp),
          sender->timestamp, sender->packets, sender->payload_bytes})
      bits.put(word, 32);
  }
  if (const auto& seen = rtcp.reception) {
    bits.put(stream, 32);
    bits.put(std::clamp(seen->lost_of_256, 0, 255), 8);
    bits.put(std::clamp(seen->lost, -kMostLostInReport, kMostLostInReport) & 0xFFFFFF, 24);
    for (const std::uint32_t word :
         {seen->highest, seen->jitter, seen->last_sender_report, seen->since_sender_report})
      bits.put(word, 32);
  }
  return bits;
}

/// The name says nothing of the host or its user.
BitWriter cname_body(std::uint32_t from) {
  const std::string name = "rainfade-" + std::to_string(from);
  BitWriter bits;
  bits.put(1, 8);
  bits.put(name.size(), 8);
  for (const char letter : name) bits.put(letter, 8);
  do {
    bits.put(0, 8);
  } while (bits.bit_count() % 32 != 0);
  return bits;
}

BitWriter nack_body(const std::vector<std::uint16_t>& nacks, std::uint32_t stream) {
  BitWriter bits;
  bits.put(stream, 32);
  for (auto next = nacks.begin(); next != nacks.end();) {
    const std::uint16_t first = *next++;
    std::uint32_t mask = 0;
    for (; next != nacks.end(); ++next) {
      const auto bit = static_cast<std::uint16_t>(*next - first - 1);
      if (bit >= kNackMaskBits) break;
      mask |= 1U << bit;
    }
    bits.put(first, 16);
    bits.put(mask, kNackMaskBits);
  }
  return bits;
}

}  // namespace

std::optional<Rtcp> read_rtcp(ByteView bytes, std::uint32_t stream) {
  if (!is_rtcp(bytes)) return std::nullopt;
  Rtcp rtcp{BitReader(bytes, 32).read(32)};
  while (!bytes.empty()) {
    BitReader bits(bytes);
    const bool is_version_2 = bits.read(2) == 2;
    const bool is_padded = bits.read_flag();
    const int count = bits.read_int(5);
    const int type = bits.read_int(8);
    const std::size_t size = 4 + std::size_t{4} * bits.read(16);
    if (!is_version_2 || size > bytes.size()) return std::nullopt;
    const std::size_t padding = is_padded ? bytes[size - 1] : 0;
    if (size >= 8 + padding &&
        !read_rtcp_body(type, count, bytes.first(size - padding).subspan(8), stream, rtcp))
      return std::nullopt;
    bytes = bytes.subspan(size);
  }
  return rtcp;
}

Bytes write_rtcp(const Rtcp& rtcp, std::uint32_t stream) {
  Bytes compound;
  append_rtcp_packet(rtcp.sender ? kSenderReportType : kReceiverReportType, rtcp.reception ? 1 : 0,
                     rtcp.from, report_body(rtcp, stream), compound);
  append_rtcp_packet(kSourceDescriptionType, 1, rtcp.from, cname_body(rtcp.from), compound);
  if (!rtcp.nacks.empty()) {
    append_rtcp_packet(kTransportFeedbackType, kNackFormat, rtcp.from,
                       nack_body(rtcp.nacks, stream), compound);
  }
  if (rtcp.wants_keyframe) {
    BitWriter body;
    body.put(stream, 32);
    append_rtcp_packet(kPayloadFeedbackType, kPliFormat, rtcp.from, body, compound);
  }
  if (rtcp.is_leaving) append_rtcp_packet(kGoodbyeType, 1, rtcp.from, {}, compound);
  return compound;
}

}  // namespace rainfade::wire
