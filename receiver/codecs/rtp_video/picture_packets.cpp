#include "receiver/codecs/rtp_video/picture_packets.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {

PicturePackets::PicturePackets(const wire::PayloadFormat& format, const wire::Header& first,
                               Time captured, Time now)
    : format_(&format),
      progress_{captured, now},
      first_arrival_(now),
      first_heard_(first.sequence),
      reference_distance_(first.reference_distance) {}

void PicturePackets::add(const wire::DatagramView& datagram, Time now) {
  const wire::Header& header = datagram.header;
  packets_[place_of(header.sequence)] = {
      {datagram.payload.begin(), datagram.payload.end()}, header.last_fragment, header.slice_end};
  reference_distance_ = std::min(reference_distance_, header.reference_distance);
  memory_ += datagram.payload.size() + kBytesBesidePayload;

  const auto& [first, opening] = *packets_.begin();
  const auto& [last, closing] = *packets_.rbegin();
  progress_.last_arrival = now;
  progress_.complete = closing.is_last && last - first + 1 == std::ssize(packets_) &&
                       format_->can_begin_picture(opening.payload);
}

PicturePackets::Units PicturePackets::units(int macroblocks) const {
  Units units{{}, std::vector<bool>(macroblocks, !progress_.complete)};
  wire::Depacketizer depacketizer(*format_);
  int before = packets_.begin()->first;
  for (const auto& [place, packet] : packets_) {
    for (Bytes& unit :
         depacketizer.add(packet.payload, place == std::exchange(before, place) + 1)) {
      const int end = std::min(packet.slice_end, macroblocks);
      for (int index = std::max(format_->first_macroblock(unit).value_or(end), 0); index < end;
           ++index)
        units.lacks[index] = false;
      units.whole.push_back(std::move(unit));
    }
  }
  return units;
}

}  // namespace rainfade
