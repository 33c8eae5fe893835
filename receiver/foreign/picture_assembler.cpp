#include "receiver/foreign/picture_assembler.hpp"

#include <algorithm>
#include <utility>

namespace rainfade {
namespace {

/// The most that a stream's datagrams may take. More would also make each look through them slow.
constexpr std::size_t kAssemblerBytes = 64 << 20;
constexpr std::size_t kAssemblerDatagrams = 20'000;

/// A picture that is plainly unfinished is waited for until its datagrams have stopped for this
/// long, however late that makes it. A camera may spread a keyframe over several pictures' time.
constexpr std::chrono::milliseconds kLongestPauseInPicture{200};

}  // namespace

PictureAssembler::Added PictureAssembler::add(StreamNumbering::Numbered datagram, bool is_repaired,
                                              Time now) {
  wire::Datagram& rtp = datagram.datagram.datagram;
  if (datagram.number < next_.value_or(datagram.number)) return Added::kLate;
  const auto known = packets_.find(datagram.number);
  if (known != packets_.end() && (!known->second.payload.empty() || rtp.payload.empty()))
    return Added::kAgain;
  if (memory_ + rtp.payload.size() > kAssemblerBytes || packets_.size() >= kAssemblerDatagrams) {
    // What has no slice in it would never be taken.
    if (next_extent().first_slice != nullptr) return Added::kNoRoom;
    packets_.clear();
    memory_ = 0;
  }

  const wire::PayloadFormat& format = wire::payload_format_of(standard_);
  Packet packet{
      {},          datagram.stamped,   now, datagram.datagram.wire_bytes, rtp.header.last_fragment,
      is_repaired, datagram.is_restart};
  const std::vector<Bytes> openings = format.openings_in(rtp.payload);
  for (const Bytes& unit : openings) {
    packet.has_slice |= format.kind_of(unit).is_slice;
    packet.has_first_slice |= format.kind_of(unit).is_first_slice;
  }
  packet.has_slice |= format.continues_slice(rtp.payload);
  packet.precedes_slices = !openings.empty() && format.kind_of(openings.front()).precedes_slices;
  memory_ += rtp.payload.size();
  packet.payload = std::move(rtp.payload);
  packets_[datagram.number] = std::move(packet);
  return Added::kNew;
}

PictureAssembler::Extent PictureAssembler::next_extent() const {
  const wire::PayloadFormat& format = wire::payload_format_of(standard_);
  Extent extent{packets_.begin()};
  if (packets_.empty()) return extent;
  std::int64_t expected = next_.value_or(packets_.begin()->first);
  bool is_after_gap = false;  // since the last slice
  bool is_opening = false;    // whether units have come since then that belong before slices
  auto first_opening = packets_.end();
  for (; extent.end != packets_.end(); ++extent.end) {
    const auto& [number, packet] = *extent.end;
    const bool is_gap = number != std::exchange(expected, number + 1);
    const bool is_closed = extent.last_slice != nullptr && trusts_marker() && extent.is_marked;
    if (is_closed) break;
    is_after_gap |= is_gap;
    if (is_gap && !is_opening) extent.gap = extent.gap.value_or(packet.arrived);
    if (extent.first_slice != nullptr && !packet.payload.empty()) {
      const bool has_own_time = packet.stamped != extent.first_slice->stamped;
      if (packet.has_first_slice || packet.is_restart ||
          (has_own_time && (is_after_gap || packet.precedes_slices))) {
        if (is_opening) extent.end = first_opening;
        extent.has_end = true;
        return extent;
      }
      if (packet.precedes_slices && !packet.has_slice && !std::exchange(is_opening, true))
        first_opening = extent.end;
    }
    extent.last_arrival = std::max(extent.last_arrival, packet.arrived);
    if (!packet.has_slice) {
      extent.is_marked |= packet.is_marked && extent.last_slice != nullptr &&
                          !packet.payload.empty() && !is_opening;
      continue;
    }
    if (is_opening && is_after_gap) extent.gap = extent.gap.value_or(packet.arrived);
    if (extent.first_slice == nullptr) extent.first_slice = &packet;
    extent.has_early_marker |= extent.is_marked;
    extent.is_marked = packet.is_marked && format.ends_unit(packet.payload);
    extent.last_slice = &packet;
    is_after_gap = false;
    is_opening = false;
  }
  extent.has_end = trusts_marker() && extent.is_marked;
  if (is_opening) extent.end = first_opening;
  return extent;
}

std::optional<Time> PictureAssembler::ready_at(const PlayoutClock& clock) const {
  const Extent extent = next_extent();
  if (extent.first_slice == nullptr) return std::nullopt;
  // The first datagram of all may be missing too, though no gap shows it.
  const bool lacks_start = !next_ && !extent.first_slice->has_first_slice;
  if (extent.has_end && !extent.gap && !lacks_start) return extent.last_arrival;

  // The B pictures behind it are due sooner than it is.
  constexpr int kLookedAhead = 1024;
  Time earliest_stamp = extent.first_slice->stamped;
  auto later = extent.end;
  for (int count = 0; later != packets_.end() && count < kLookedAhead; ++later, ++count) {
    if (later->second.has_slice && later->second.is_restart) break;
    if (later->second.has_slice) earliest_stamp = std::min(earliest_stamp, later->second.stamped);
  }
  const bool is_unfinished =
      !extent.has_end &&
      (trusts_marker() || (!next_ && !extent.is_marked) ||
       !wire::payload_format_of(standard_).ends_unit(extent.last_slice->payload));
  const Time heard = std::max(extent.last_arrival, extent.gap.value_or(Time::min()));
  return std::clamp(
      clock.playout_at(earliest_stamp),
      heard + (is_unfinished ? Duration{kLongestPauseInPicture} : clock.reordering_tolerance()),
      heard + std::chrono::seconds(15));
}

PictureAssembler::Assembled PictureAssembler::take() {
  const wire::PayloadFormat& format = wire::payload_format_of(standard_);
  const Extent extent = next_extent();
  Assembled picture{{.standard = standard_, .shown_at = extent.first_slice->stamped}};
  picture.is_whole =
      extent.first_slice->has_first_slice && format.ends_unit(extent.last_slice->payload);
  wire::Depacketizer depacketizer(format);
  bool has_slice = false;
  for (auto one = packets_.cbegin(); one != extent.end; ++one) {
    const auto& [number, packet] = *one;
    const int missing =
        static_cast<int>(number - std::exchange(next_, number + 1).value_or(number));
    picture.missing += missing;
    picture.follows_gap |= !has_slice && (missing > 0 || packet.is_restart);
    picture.is_whole &= !has_slice || missing == 0;
    has_slice |= packet.has_slice;
    if (packet.payload.empty()) continue;
    for (Bytes& unit : depacketizer.add(packet.payload, missing == 0)) {
      if (format.kind_of(unit).is_known) picture.coded.units.push_back(std::move(unit));
    }
    ++picture.datagrams;
    picture.repaired += packet.is_repaired ? 1 : 0;
    picture.wire_bytes += packet.wire_bytes;
    memory_ -= packet.payload.size();
  }
  picture.coded.is_keyframe = picture.coded.has(&wire::UnitKind::is_keyframe);

  // What is missing after it may be its own end, unless the marker says otherwise.
  const bool is_next_known = extent.end != packets_.end() && extent.end->first == *next_;
  if (extent.end != packets_.end() && !is_next_known && !(extent.is_marked && !marker_has_lied_))
    picture.is_whole = false;
  if (!extent.has_end && trusts_marker()) picture.is_whole = false;
  marker_has_held_ |= extent.is_marked && extent.has_end;
  marker_has_lied_ |=
      extent.has_early_marker ||
      (!extent.first_slice->has_first_slice && !picture.follows_gap && was_marked_) ||
      (is_next_known && extent.has_end && !extent.is_marked);
  was_marked_ = extent.is_marked;
  packets_.erase(packets_.cbegin(), extent.end);
  return picture;
}

}  // namespace rainfade
