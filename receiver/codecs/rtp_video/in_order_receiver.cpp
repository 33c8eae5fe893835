#include "receiver/codecs/rtp_video/in_order_receiver.hpp"

#include <algorithm>
#include <utility>

#include "receiver/codecs/damage_report.hpp"

namespace rainfade {
namespace {

/// Pictures are decoded no further ahead of play-out than this, since each then takes its full
/// size.
constexpr int kMostFedAhead = 24;

/// A header can name a reference no further back.
constexpr int kLongestReference = 255;

}  // namespace

InOrderReceiver::InOrderReceiver(const wire::Description& description, std::uint32_t stream,
                                 Decodes decodes)
    : description_(description),
      stream_(stream),
      standard_(*wire::standard_of(description.coding)),
      sets_(wire::payload_format_of(standard_)) {
  if (decodes == Decodes::kNo) return;
  decoder_.emplace(standard_);
  on_screen_ = share(Picture::grey(description.format.size));
}

CodecReceiver::Requests InOrderReceiver::requests() const {
  const auto* copied = std::get_if<wire::CopiedCoding>(&description_.coding);
  return {.pictures_ahead = copied != nullptr ? copied->reordering : 0};
}

CodecReceiver::Added InOrderReceiver::add(const wire::DatagramView& datagram, Time captured,
                                          Time now) {
  const wire::Header& header = datagram.header;
  const std::size_t bytes = datagram.payload.size() + PicturePackets::kBytesBesidePayload;
  if (header.content != wire::Content::kRtpVideo || !datagram.intact || header.picture <= last_fed_)
    return Added::kNothing;
  if (bytes > room_) return Added::kNoRoom;
  if (!held_.contains(header.picture)) {
    held_.emplace(header.picture, Held{{wire::payload_format_of(standard_), header, captured, now},
                                       std::int64_t{header.picture} + header.lead,
                                       captured + std::chrono::milliseconds(header.lead_ms)});
  }
  PicturePackets& packets = held_.at(header.picture).packets;
  if (packets.has(header.sequence)) return Added::kNothing;
  packets.add(datagram, now);
  room_ -= bytes;
  return Added::kNew;
}

std::optional<CodecReceiver::Hole> InOrderReceiver::oldest_hole(std::int64_t picture) const {
  const auto next = held_.upper_bound(last_fed_);
  // Behind damage that will stay, only a keyframe is worth waiting for.
  const bool is_keyframe = next != held_.end() && next->second.packets.reference_distance() == 0;
  if (picture <= last_fed_ || (last_fed_ >= 0 && !is_clean(last_fed_) && !is_keyframe))
    return std::nullopt;
  if (next == held_.end()) return Hole{};
  if (next->second.packets.progress().complete) return Hole{next->second.packets.first_arrival()};
  if (std::next(next) == held_.end()) return Hole{};
  return Hole{std::next(next)->second.packets.first_arrival()};
}

std::optional<CodecReceiver::Progress> InOrderReceiver::progress(std::int64_t picture) const {
  if (!held_.contains(picture)) return std::nullopt;
  return held_.at(picture).packets.progress();
}

std::optional<v1::Feedback> InOrderReceiver::decode(std::int64_t picture) {
  feed_whole_pictures();
  if (is_clean(picture)) return std::nullopt;
  Verdict verdict{picture,
                  MacroblockRange::all_of(MacroblockGrid(description_.format.size).count()),
                  {},
                  std::nullopt};
  for (std::int64_t earlier = picture - 1;
       earlier >= picture - wire::kMostReferences && !verdict.newest_clean; --earlier) {
    if (is_clean(earlier)) verdict.newest_clean = earlier;
  }
  return make_report(stream_, description_, verdict);
}

std::vector<v1::Feedback> InOrderReceiver::work(const Outlook& outlook) {
  now_ = outlook.now;
  late_window_ = outlook.late_window;
  feed_whole_pictures();
  return {};
}

ShownPicture InOrderReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  feed_for_turn(picture);
  ShownPicture shown;
  show_newest(picture, shown);
  if (held_.contains(picture)) shown.record.set_datagrams(held_.at(picture).packets.count());

  const auto last_needed = std::find_if(fed_.rbegin(), fed_.rend(),
                                        [&](const Fed& fed) { return fed.place <= picture; });
  for (auto count = fed_.rend() - last_needed; count > 0; --count, fed_.pop_front())
    shown.coded.push_back(std::move(fed_.front().coded));
  for (; !held_.empty() && held_.begin()->first <= std::min(picture, last_fed_);
       held_.erase(held_.begin()))
    room_ += held_.begin()->second.packets.memory();
  return shown;
}

/// Whether it is whole, and nothing that it needs can be missing before it.
bool InOrderReceiver::is_ready(std::int64_t picture, const Held& held) const {
  const PicturePackets& packets = held.packets;
  if (!packets.progress().complete) return false;
  return packets.first_sequence() == static_cast<std::uint16_t>(last_sequence_.value_or(0) + 1) ||
         (!last_sequence_ && picture == last_fed_ + 1 && picture > 0);
}

/// Whether it and all that it is predicted from have arrived whole, so far.
bool InOrderReceiver::is_clean(std::int64_t picture) const {
  while (picture > last_fed_) {
    if (!held_.contains(picture) || !held_.at(picture).packets.progress().complete) return false;
    const int distance = held_.at(picture).packets.reference_distance();
    if (distance == 0) return true;
    picture -= distance;
  }
  return clean_.contains(picture);
}

void InOrderReceiver::feed_whole_pictures() {
  for (auto next = next_to_feed(); next != held_.end() && is_ready(next->first, next->second) &&
                                   std::ssize(unshown_) < kMostFedAhead;
       ++next)
    feed(next->first, next->second);
}

/// Feeds all that the turn needs, but waits at a hole for as long as that is of use.
void InOrderReceiver::feed_for_turn(std::int64_t turn) {
  std::int64_t needed = -1;
  std::int64_t needs_no_wait = -1;  // the last that is exact without the hole
  for (auto next = next_to_feed();
       next != held_.end() && next->first <= turn + wire::CopiedCoding::kMostReordering; ++next) {
    if (next->second.place > turn) continue;
    needed = next->first;
    if (is_clean(needed)) needs_no_wait = needed;
  }
  const Duration picture_time = description_.format.duration_of(1);
  for (auto next = next_to_feed(); next != held_.end() && next->first <= needed; ++next) {
    const std::optional<Hole> hole = oldest_hole(next->first);
    const bool waits = next->first > needs_no_wait && !is_ready(next->first, next->second) &&
                       late_window_ > Duration{} && hole &&
                       now_ < std::max(hole->seen.value_or(Time::min()),
                                       next->second.packets.progress().last_arrival) +
                                  late_window_ - picture_time;
    if (waits) return;
    feed(next->first, next->second);
  }
}

void InOrderReceiver::feed(std::int64_t picture, const Held& held) {
  const PicturePackets& packets = held.packets;
  const bool is_whole = packets.progress().complete;
  const bool is_intra = packets.reference_distance() == 0;
  wire::CodedPicture coded{standard_, packets.units(0).whole, is_intra,
                           static_cast<int>(held.place - picture), held.shown_at};
  sets_.complete(coded);
  const bool has_picture =
      decoder_ ? decoder_->feed(
                     coded, is_whole ? InOrderDecoder::Parts::kAll : InOrderDecoder::Parts::kSome,
                     held.place)
               : coded.has(&wire::UnitKind::is_slice);
  // Pictures that follow a keyframe in the stream and are shown before it may need older ones too.
  if (is_intra && !(clean_.contains(last_fed_) && is_ready(picture, held)))
    exact_from_ = held.place;
  const bool is_sound = is_clean(picture) && sets_.are_complete();
  if (is_sound) clean_.insert(picture);
  clean_.erase(clean_.begin(), clean_.lower_bound(picture - kLongestReference));
  if (has_picture) unshown_[held.place] = is_sound && held.place >= exact_from_;
  if (!coded.units.empty()) fed_.push_back({held.place, std::move(coded)});
  last_fed_ = picture;
  last_sequence_ = is_whole ? std::optional(packets.last_sequence()) : std::nullopt;
}

/// A picture that missed its turn is shown in a later one, if there is none newer.
void InOrderReceiver::show_newest(std::int64_t turn, ShownPicture& shown) {
  const Size size = description_.format.size;
  std::optional<std::pair<std::int64_t, bool>> newest;
  for (; !unshown_.empty() && unshown_.begin()->first <= turn; unshown_.erase(unshown_.begin())) {
    if (newest && decoder_) decoder_->forget(newest->first);
    newest = *unshown_.begin();
  }
  if (newest && newest->first <= newest_shown_) {
    if (decoder_) decoder_->forget(newest->first);
    newest.reset();
  }
  if (newest) newest_shown_ = newest->first;
  if (SharedPicture picture = newest && decoder_ ? decoder_->take(newest->first, size) : nullptr)
    on_screen_ = std::move(picture);

  const int macroblocks = MacroblockGrid(size).count();
  const bool is_own = newest && newest->first == turn;
  shown.picture = on_screen_;
  shown.concealed.assign(macroblocks, !is_own);
  shown.record.set_concealed_mbs(is_own ? 0 : macroblocks);
  shown.record.set_distrusted_mbs(is_own && newest->second ? 0 : macroblocks);
  if (newest && !is_own) shown.record.set_late_frame(newest->first);
}

}  // namespace rainfade
