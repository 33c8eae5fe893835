#include "sender/codecs/rtp_video/rtp_sender.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// A picture that would fit one datagram is cut in two for a train, unless a half is under this.
constexpr std::size_t kLeastOfPair = 50;

}  // namespace

std::size_t RtpSender::room_in(std::size_t size, wire::Protection protection, bool described) {
  if (protection.code) return wire::payload_capacity(size, protection, described);
  return size - wire::kRtpHeaderBytes - (described ? wire::kRtpDescriptionBytes : 0);
}

CodecSender::Output RtpSender::packetize(std::span<const Unit> units, bool is_keyframe,
                                         const PictureTarget& target) {
  const wire::Protection protection = is_keyframe ? target.keyframe_protection : target.protection;
  std::size_t most = std::numeric_limits<std::size_t>::max();
  if (target.wants_train && units.size() == 1)
    most = std::max((units.front().bytes.size() + 4) / 2 + 2, kLeastOfPair);
  const std::size_t size =
      target.best_datagram - (wire::has_lead(header_) ? wire::kRtpLeadBytes : 0);
  const auto room = [&](bool described) {
    return std::min(room_in(size, protection, described), most);
  };
  std::vector<wire::Datagram> parts;
  wire::Header header = header_;
  header.content = wire::Content::kRtpVideo;
  header.protection = protection;
  v1::SentPicture record;
  record.set_code_rate(protection.code_rate());
  const auto add = [&](ByteView unit) {
    // All of the first picture's have it, since a receiver of the first release keeps none from
    // before the description.
    const bool described =
        header.picture == 0 || (parts.empty() && (is_keyframe || is_description_due()));
    for (Bytes& payload : payload_format_->packetize(unit, room(described)))
      parts.push_back(
          {header, described ? std::optional(description_) : std::nullopt, std::move(payload)});
  };
  std::vector<Bytes> small;  // units in a row that are not slices
  const auto add_small = [&] {
    if (small.empty()) return;
    const Bytes together = payload_format_->aggregate(small);
    if (small.size() > 1 && together.size() <= room(true)) small.assign(1, together);
    std::ranges::for_each(small, add);
    small.clear();
  };
  for (const auto& [bytes, slice_end] : units) {
    record.set_video_bytes(record.video_bytes() + static_cast<int>(bytes.size()));
    if (!payload_format_->kind_of(bytes).is_slice) {
      small.emplace_back(bytes.begin(), bytes.end());
      continue;
    }
    add_small();
    header.slice_end = slice_end;
    add(bytes);
  }
  add_small();

  parts.back().header.last_fragment = true;
  std::vector<Bytes> datagrams;
  for (wire::Datagram& part : parts) {
    if (protection.code) {
      datagrams.push_back(write(part.header, part.description.has_value(), part.payload, record));
      continue;
    }
    part.header.sequence = ++header_.sequence;
    record.set_datagrams(record.datagrams() + 1);
    record.set_wire_bytes(record.wire_bytes() +
                          static_cast<int>(datagrams.emplace_back(wire::write_rtp(part)).size()));
  }
  return {std::move(record), batch_of(std::move(datagrams))};
}

}  // namespace rainfade
