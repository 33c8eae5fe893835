#include "receiver/codecs/rtp_video/rtp_video_receiver.hpp"

#include <algorithm>
#include <utility>

#include "receiver/codecs/damage_report.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kRoomForPackets = 128 << 20;
constexpr std::size_t kBytesBesidePayload = 128;

/// Pictures are decoded no further ahead of play-out than this, since each then takes its full
/// size.
constexpr int kMostDecodedAhead = 32;

std::int16_t ahead_of(std::uint16_t sequence, std::uint16_t other) {
  return static_cast<std::int16_t>(sequence - other);
}

}  // namespace

RtpVideoReceiver::RtpVideoReceiver(const wire::PayloadFormat& payload_format,
                                   std::unique_ptr<VideoDecoder> decoder, Size size,
                                   std::uint32_t stream)
    : size_(size),
      stream_(stream),
      payload_format_(&payload_format),
      decoder_(std::move(decoder)),
      room_(kRoomForPackets),
      last_played_(share(Picture::grey(size))) {}

CodecReceiver::Added RtpVideoReceiver::add(const wire::DatagramView& datagram, Time captured,
                                           Time now) {
  const wire::Header& header = datagram.header;
  const std::size_t bytes = datagram.payload.size() + kBytesBesidePayload;
  if (header.content != wire::Content::kRtpVideo) return Added::kNothing;
  if (bytes > room_) return Added::kNoRoom;
  if (!datagram.intact) {
    // A payload that the code could not correct is as good as lost.
    const auto found = held_.find(header.picture);
    const bool has_good_copy =
        found != held_.end() &&
        found->second.packets.contains(ahead_of(header.sequence, found->second.first_heard));
    if (!has_good_copy && corrupt_[header.picture].insert(header.sequence).second)
      room_ -= kBytesBesidePayload;
    return Added::kNothing;
  }
  if (corrupt_.contains(header.picture))
    room_ += kBytesBesidePayload * corrupt_.at(header.picture).erase(header.sequence);
  Held& held = held_
                   .try_emplace(header.picture,
                                Held{{captured, now}, header.sequence, header.reference_distance})
                   .first->second;
  const int place = ahead_of(header.sequence, held.first_heard);
  if (held.is_fed || held.packets.contains(place)) return Added::kNothing;
  held.packets[place] = {
      {datagram.payload.begin(), datagram.payload.end()}, header.last_fragment, header.slice_end};
  held.reference_distance = std::min(held.reference_distance, header.reference_distance);
  held.bytes += bytes;
  room_ -= bytes;

  const auto& [first, opening] = *held.packets.begin();
  const auto& [last, closing] = *held.packets.rbegin();
  held.progress.last_arrival = now;
  held.progress.complete = closing.is_last && last - first + 1 == std::ssize(held.packets) &&
                           payload_format_->can_begin_picture(opening.payload);
  return Added::kNew;
}

std::optional<CodecReceiver::Progress> RtpVideoReceiver::progress(std::int64_t picture) const {
  return held_.contains(picture) ? std::optional(held_.at(picture).progress) : std::nullopt;
}

std::optional<v1::Feedback> RtpVideoReceiver::decode(std::int64_t picture) {
  feed_whole_pictures();
  if (is_clean(picture)) return std::nullopt;
  Verdict verdict{
      picture, MacroblockRange::all_of(MacroblockGrid(size_).count()), {}, std::nullopt};
  for (std::int64_t earlier = picture - 1;
       earlier >= picture - wire::kMostReferences && !verdict.newest_clean; --earlier) {
    if (is_clean(earlier)) verdict.newest_clean = earlier;
  }
  return make_report(stream_, description_, verdict);
}

ShownPicture RtpVideoReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  const int macroblocks = MacroblockGrid(size_).count();
  ShownPicture shown{nullptr, std::vector<bool>(macroblocks, true), {}};
  if (held_.contains(picture))
    shown.record.set_datagrams(static_cast<int>(held_.at(picture).packets.size()));
  for (; !corrupt_.empty() && corrupt_.begin()->first <= picture;
       corrupt_.erase(corrupt_.begin())) {
    const auto& [number, sequences] = *corrupt_.begin();
    room_ += kBytesBesidePayload * sequences.size();
    if (number != picture) continue;
    shown.record.set_datagrams_corrupt(static_cast<int>(sequences.size()));
    shown.record.set_datagrams(shown.record.datagrams() + shown.record.datagrams_corrupt());
  }
  shown.record.set_distrusted_mbs(macroblocks);
  for (; !held_.empty() && held_.begin()->first <= picture && !is_held_up();
       held_.erase(held_.begin())) {
    auto& [number, held] = *held_.begin();
    while (!held.is_fed)
      std::apply([&](auto other, Held& next) { feed(other, next); }, *next_to_feed());
    feed_whole_pictures();
    last_released_ = number;
    room_ += held.bytes;
    clean_[number] = held.decoded && is_clean(number);
    if (held.decoded) last_played_ = held.decoded;
    if (held.decoded && number != picture) shown.record.set_late_frame(number);
    if (!held.decoded || number != picture) continue;
    shown.record.clear_late_frame();
    shown.concealed = held.concealed;
    if (clean_[number]) shown.record.set_distrusted_mbs(0);
  }
  shown.picture = last_played_;
  shown.record.set_concealed_mbs(static_cast<int>(std::ranges::count(shown.concealed, true)));
  clean_.erase(clean_.begin(), clean_.lower_bound(picture - wire::kMostReferences));
  return shown;
}

bool RtpVideoReceiver::takes_late(std::int64_t picture) const {
  return description_.newpred != wire::Newpred::kOff && picture > last_released_;
}

/// With nothing behind it, the rest of a picture may be waiting in a queue. Decoding it now would
/// spoil all that follow.
bool RtpVideoReceiver::is_held_up() const {
  const auto& [number, held] = *held_.begin();
  return held_.size() == 1 && !held.progress.complete && !held.is_fed && takes_late(number);
}

std::pair<const std::int64_t, RtpVideoReceiver::Held>* RtpVideoReceiver::next_to_feed() {
  std::pair<const std::int64_t, Held>* next = nullptr;
  for (auto& entry : held_) {
    if (entry.second.is_fed) continue;
    if (next == nullptr ||
        ahead_of(entry.second.first_sequence(), next->second.first_sequence()) < 0)
      next = &entry;
  }
  return next;
}

void RtpVideoReceiver::feed_whole_pictures() {
  for (auto* next = next_to_feed(); next != nullptr; next = next_to_feed()) {
    auto& [picture, held] = *next;
    if (!held.progress.complete || !last_fed_ || ahead_of(held.first_sequence(), *last_fed_) != 1 ||
        picture > held_.begin()->first + kMostDecodedAhead)
      return;
    feed(picture, held);
  }
}

void RtpVideoReceiver::feed(std::int64_t picture, Held& held) {
  held.is_fed = true;
  held.concealed.assign(MacroblockGrid(size_).count(), !held.progress.complete);
  last_fed_ = held.last_sequence();
  const auto depacketizer = payload_format_->make_depacketizer();
  Bytes stream;
  int before = held.packets.begin()->first;
  for (const auto& [place, packet] : held.packets) {
    for (const Bytes& unit :
         depacketizer->add(packet.payload, place == std::exchange(before, place) + 1)) {
      wire::append_unit(stream, unit);
      const int end = std::min(packet.slice_end, static_cast<int>(held.concealed.size()));
      for (int index = std::max(payload_format_->first_macroblock(unit).value_or(end), 0);
           index < end; ++index)
        held.concealed[index] = false;
    }
  }
  for (VideoDecoder::Output& output : decoder_->decode(stream, picture)) {
    if (held_.contains(output.tag)) held_.at(output.tag).decoded = share(std::move(output.picture));
  }
}

/// Whether it and all that it is predicted from have arrived whole, so far.
bool RtpVideoReceiver::is_clean(std::int64_t picture) const {
  for (; held_.contains(picture); picture -= held_.at(picture).reference_distance) {
    if (!held_.at(picture).progress.complete) return false;
    if (held_.at(picture).reference_distance == 0) return true;
  }
  return clean_.contains(picture) && clean_.at(picture);
}

}  // namespace rainfade
