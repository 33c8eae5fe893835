#include "receiver/transport/demultiplexer.hpp"

#include <algorithm>
#include <utility>

#include "common/bits/bit_reader.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {

Demultiplexer::Demultiplexer(const Options& options) : options_(options) {
  if (!options.key || !options.key->srtp_master()) return;
  srtp_.emplace(*options.key->srtp_master());
  options_.key.reset();
}

std::pair<ByteView, ByteView> Demultiplexer::without_tag(ByteView bytes) const {
  constexpr std::size_t kTag = wire::StreamKey::kTagBytes;
  if (!options_.key) return {bytes, {}};
  if (bytes.size() < kTag) return {};
  return {bytes.first(bytes.size() - kTag), bytes.last(kTag)};
}

ByteView Demultiplexer::without_label(ByteView bytes, std::span<const SoftBit> soft) {
  label_ = labels_missed_ < kMostLabelsMissed ? wire::read_path_label(bytes, soft)
                                              : wire::read_clean_path_label(bytes);
  labels_missed_ = label_ ? 0 : std::min(labels_missed_ + 1, kMostLabelsMissed);
  return label_ ? bytes.first(bytes.size() - wire::kPathLabelBytes) : bytes;
}

template <typename Covered>
bool Demultiplexer::is_vouched_for(const Covered& covered, ByteView tag) {
  if (!options_.key || (!tag.empty() && options_.key->vouches_for(covered, tag))) return true;
  ++refused_;
  return false;
}

Demultiplexer::Result Demultiplexer::read(ByteView tagged) {
  unread_.reset();
  size_ = tagged.size();
  label_.reset();
  if (!wire::is_envelope(tagged)) tagged = without_label(tagged, {});
  if (srtp_) {
    wire::Srtp::Opened opened = srtp_->unprotect(tagged);
    arrived_ +=
        opened.packet || tagged.size() == wire::kEndMarkerBytes + wire::Srtp::kRtpTrailerBytes ? 0
                                                                                               : 1;
    refused_ += opened.packet || opened.is_replay ? 0 : 1;
    was_replay_ = opened.is_replay;
    if (!opened.packet) return {};
    tagged = decrypted_ = std::move(*opened.packet);
  }
  const auto [bytes, tag] = without_tag(tagged);
  if (bytes.size() != wire::kEndMarkerBytes) ++arrived_;
  if (const auto expected = follower_.read(bytes)) {
    if (!is_vouched_for(expected->header, tag)) return {};
    return OwnDatagram{*expected, bytes};
  }
  if (!wire::is_envelope(tagged)) return classify(tagged, {});
  const std::optional<SoftBits> soft = envelopes_.add(tagged);
  if (!soft) return {};
  decided_ = decide(*soft);
  return classify(without_label(decided_, *soft), *soft);
}

Demultiplexer::Result Demultiplexer::classify(ByteView tagged, std::span<const SoftBit> soft) {
  const auto [bytes, tag] = without_tag(tagged);
  if (!soft.empty()) soft = soft.first(8 * bytes.size());
  if (auto fec = wire::read_parity_datagram(bytes))
    return is_vouched_for(bytes, tag) ? Result(std::move(*fec)) : Result();
  if (const auto colour = wire::read_colour_datagram(bytes, soft))
    return is_vouched_for(bytes, tag) ? Result(*colour) : Result();

  read_ = wire::read_own_rtp(bytes);
  if (read_ && options_.takes_own_for_foreign)
    return is_vouched_for(bytes, tag)
               ? Result(ForeignDatagram{*wire::read_any_rtp(bytes), static_cast<int>(size_)})
               : Result();
  const bool is_sealed = !read_;
  if (is_sealed) {
    read_ = soft.empty() ? wire::read_datagram(bytes)
                         : wire::read_soft_datagram(soft, options_.decision);
    if (!read_) return read_foreign(bytes, tag);
  }
  const wire::Header& header = read_->header;
  if (!(is_sealed ? is_vouched_for(header, tag) : is_vouched_for(bytes, tag))) return {};
  if (is_sealed && soft.empty()) follower_.follow(*read_, bytes.size());
  own_stream_ = header.stream;
  return OwnDatagram{
      wire::view_of(*read_), bytes, is_sealed, is_sealed && header.has_crc() ? &*read_ : nullptr,
      !soft.empty() && (options_.decision == wire::Decision::kSoft || header.protection.soft)};
}

Demultiplexer::Result Demultiplexer::read_foreign(ByteView bytes, ByteView tag) {
  constexpr std::size_t kSsrcBit = 64;
  constexpr std::size_t kTransportPacketBytes = 188;
  constexpr std::uint8_t kTransportSyncByte = 0x47;
  if (wire::has_own_extension(bytes)) unread_ = Unread::kOursAltered;
  if (bytes.size() > wire::kRtpHeaderBytes && BitReader(bytes, kSsrcBit).read(32) == own_stream_)
    return CorruptDatagram{*own_stream_};
  if (!options_.takes_foreign || unread_) return {};
  if (auto rtcp = wire::read_rtcp(bytes, 0))
    return is_vouched_for(bytes, tag) ? Result(std::move(*rtcp)) : Result();
  std::optional<wire::Datagram> foreign = wire::read_any_rtp(bytes);
  if (!foreign) {
    const bool is_transport = !bytes.empty() && bytes.size() % kTransportPacketBytes == 0 &&
                              bytes[0] == kTransportSyncByte;
    unread_ = is_transport ? Unread::kTransportStream : Unread::kNotRtp;
  }
  if (!foreign || foreign->header.stream == own_stream_ || !is_vouched_for(bytes, tag)) return {};
  return ForeignDatagram{std::move(*foreign), static_cast<int>(size_)};
}

}  // namespace rainfade
