#include "receiver/codecs/rtp_video/foreign_video_receiver.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// Pictures are decoded no further ahead of play-out than this, since each then takes its full
/// size.
constexpr int kMostFedAhead = 32;

std::int16_t ahead_of(std::uint16_t sequence, std::uint16_t other) {
  return static_cast<std::int16_t>(sequence - other);
}

}  // namespace

ForeignVideoReceiver::ForeignVideoReceiver(const wire::PayloadFormat& payload_format,
                                           std::unique_ptr<VideoDecoder> decoder, Size size)
    : macroblocks_(MacroblockGrid(size).count()),
      payload_format_(&payload_format),
      decoder_(std::move(decoder)),
      last_played_(share(Picture::grey(size))) {}

CodecReceiver::Added ForeignVideoReceiver::add(const wire::DatagramView& datagram, Time captured,
                                               Time now) {
  const wire::Header& header = datagram.header;
  const std::size_t bytes = datagram.payload.size() + PicturePackets::kBytesBesidePayload;
  if (header.content != wire::Content::kRtpVideo || !datagram.intact) return Added::kNothing;
  if (bytes > room_) return Added::kNoRoom;
  Held& held = held_.try_emplace(header.picture, Held{{*payload_format_, header, captured, now}})
                   .first->second;
  if (held.is_fed || held.packets.has(header.sequence)) return Added::kNothing;
  held.packets.add(datagram, now);
  room_ -= bytes;
  return Added::kNew;
}

std::optional<CodecReceiver::Progress> ForeignVideoReceiver::progress(std::int64_t picture) const {
  if (!held_.contains(picture)) return std::nullopt;
  return held_.at(picture).packets.progress();
}

std::optional<v1::Feedback> ForeignVideoReceiver::decode(std::int64_t /*picture*/) {
  feed_whole_pictures();
  return std::nullopt;
}

ShownPicture ForeignVideoReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  ShownPicture shown{nullptr, std::vector<bool>(macroblocks_, true), {}};
  if (held_.contains(picture)) shown.record.set_datagrams(held_.at(picture).packets.count());
  for (; !held_.empty() && held_.begin()->first <= picture; held_.erase(held_.begin())) {
    auto& [number, held] = *held_.begin();
    while (!held.is_fed)
      std::apply([&](auto other, Held& next) { feed(other, next); }, *next_to_feed());
    feed_whole_pictures();
    room_ += held.packets.memory();
    if (!held.decoded) continue;
    if (held.packets.progress().complete &&
        (held.packets.reference_distance() == 0 || last_clean_ == number - 1))
      last_clean_ = number;
    last_played_ = held.decoded;
    if (number == picture) {
      shown.record.clear_late_frame();
      shown.concealed = held.concealed;
    } else {
      shown.record.set_late_frame(number);
    }
  }
  shown.picture = last_played_;
  shown.record.set_distrusted_mbs(last_clean_ == picture ? 0 : macroblocks_);
  shown.record.set_concealed_mbs(static_cast<int>(std::ranges::count(shown.concealed, true)));
  return shown;
}

std::pair<const std::int64_t, ForeignVideoReceiver::Held>* ForeignVideoReceiver::next_to_feed() {
  std::pair<const std::int64_t, Held>* next = nullptr;
  for (auto& entry : held_) {
    if (entry.second.is_fed) continue;
    if (next == nullptr ||
        ahead_of(entry.second.packets.first_sequence(), next->second.packets.first_sequence()) < 0)
      next = &entry;
  }
  return next;
}

void ForeignVideoReceiver::feed_whole_pictures() {
  for (auto* next = next_to_feed(); next != nullptr; next = next_to_feed()) {
    auto& [picture, held] = *next;
    if (!held.packets.progress().complete || !last_fed_ ||
        ahead_of(held.packets.first_sequence(), *last_fed_) != 1 ||
        picture > held_.begin()->first + kMostFedAhead)
      return;
    feed(picture, held);
  }
}

void ForeignVideoReceiver::feed(std::int64_t picture, Held& held) {
  held.is_fed = true;
  last_fed_ = held.packets.last_sequence();
  PicturePackets::Units units = held.packets.units(macroblocks_);
  held.concealed = std::move(units.lacks);
  for (VideoDecoder::Output& output : decoder_->decode(units.stream, picture)) {
    if (held_.contains(output.tag)) held_.at(output.tag).decoded = share(std::move(output.picture));
  }
}

}  // namespace rainfade
