#include "receiver/codecs/rtp_video/rtp_video_receiver.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/byte_stream.hpp"
#include "common/wire/retransmission_timing.hpp"
#include "receiver/codecs/damage_report.hpp"
#include "receiver/conceal/block_motion.hpp"

namespace rainfade {
namespace {

/// Pictures are decoded no further ahead of play-out than this, since each then takes its full
/// size.
constexpr int kMostDecodedAhead = 32;

/// Motion is carried on through this many wholly lost pictures, and then the picture holds still.
constexpr int kMostExtrapolations = 3;

}  // namespace

RtpVideoReceiver::RtpVideoReceiver(const wire::PayloadFormat& payload_format,
                                   std::unique_ptr<VideoDecoder> decoder, Concealer concealer,
                                   Size size, std::uint32_t stream)
    : size_(size),
      stream_(stream),
      payload_format_(&payload_format),
      decoder_(std::move(decoder)),
      concealer_(std::move(concealer)),
      blank_{Past::none(size), std::vector<bool>(MacroblockGrid(size).count(), true)} {}

CodecReceiver::Added RtpVideoReceiver::add(const wire::DatagramView& datagram, Time captured,
                                           Time now) {
  const wire::Header& header = datagram.header;
  const std::size_t bytes = datagram.payload.size() + PicturePackets::kBytesBesidePayload;
  if (header.content != wire::Content::kRtpVideo || header.picture < first_open_)
    return Added::kNothing;
  if (bytes > room_) return Added::kNoRoom;
  const PicturePackets* known = packets_of(header.picture);
  if (known != nullptr && known->has(header.sequence)) return Added::kNothing;
  if (!datagram.intact) {
    count_corrupt(header);
    return Added::kNothing;
  }
  if (corrupt_.contains(header.picture))
    room_ +=
        PicturePackets::kBytesBesidePayload * corrupt_.at(header.picture).erase(header.sequence);
  packets_.try_emplace(header.picture, *payload_format_, header, captured, now)
      .first->second.add(datagram, now);
  room_ -= bytes;
  ++arrivals_;
  return Added::kNew;
}

std::optional<CodecReceiver::Progress> RtpVideoReceiver::progress(std::int64_t picture) const {
  const PicturePackets* packets = packets_of(picture);
  return packets != nullptr ? std::optional(packets->progress()) : std::nullopt;
}

/// A damaged picture is not worked on until it is due, since more of it may come.
std::optional<v1::Feedback> RtpVideoReceiver::decode(std::int64_t picture) {
  if (is_clean(picture)) {
    // A long way past the last closed picture, it waits for play() to close those between.
    if (picture < std::min(next_play_, first_open_ + wire::kMostDecodedAgain) + kMostDecodedAhead)
      render(picture);
    return std::nullopt;
  }
  Verdict verdict{
      picture, MacroblockRange::all_of(MacroblockGrid(size_).count()), {}, std::nullopt};
  for (std::int64_t earlier = picture - 1;
       earlier >= picture - wire::kMostReferences && !verdict.newest_clean; --earlier) {
    if (is_clean(earlier)) verdict.newest_clean = earlier;
  }
  return make_report(stream_, description_, verdict);
}

ShownPicture RtpVideoReceiver::play(std::int64_t picture, std::int64_t /*oldest*/) {
  forget_the_old(picture);
  next_play_ = picture + 1;
  const Rendering& rendering = render_for_display(picture);
  ShownPicture shown{rendering.past.picture, rendering.concealed, {}};
  v1::PlayedPicture& record = shown.record;
  record.set_concealed_mbs(static_cast<int>(std::ranges::count(shown.concealed, true)));
  record.set_distrusted_mbs(rendering.is_exact ? 0 : static_cast<int>(shown.concealed.size()));

  if (rendering.source > newest_shown_) {
    newest_shown_ = rendering.source;
    if (rendering.source < picture) record.set_late_frame(rendering.source);
  }
  for (; !corrupt_.empty() && corrupt_.begin()->first <= picture;
       corrupt_.erase(corrupt_.begin())) {
    const auto& [number, sequences] = *corrupt_.begin();
    room_ += PicturePackets::kBytesBesidePayload * sequences.size();
    if (number == picture) record.set_datagrams_corrupt(static_cast<int>(sequences.size()));
  }
  record.set_datagrams(rendering.payloads + record.datagrams_corrupt());
  return shown;
}

/// A picture of which nothing has come is taken to be predicted from the one before it.
std::optional<CodecReceiver::Hole> RtpVideoReceiver::oldest_hole(std::int64_t picture) const {
  std::optional<std::int64_t> oldest;
  while (picture >= 0 && !is_clean(picture)) {
    if (picture < first_open_) return std::nullopt;
    const PicturePackets* packets = packets_of(picture);
    if (packets == nullptr) {
      picture = newest_with_data(picture);
      oldest = picture + 1;
      continue;
    }
    if (!packets->progress().complete) oldest = picture;
    if (packets->reference_distance() == 0) break;
    picture -= packets->reference_distance();
  }
  if (!oldest) return std::nullopt;
  const auto later = packets_.upper_bound(*oldest);
  return Hole{later == packets_.end() ? std::nullopt
                                      : std::optional(later->second.first_arrival())};
}

const PicturePackets* RtpVideoReceiver::packets_of(std::int64_t picture) const {
  const auto found = packets_.find(picture);
  return found == packets_.end() ? nullptr : &found->second;
}

/// Of the open pictures up to `picture`. With none, it is the last that is closed.
std::int64_t RtpVideoReceiver::newest_with_data(std::int64_t picture) const {
  const auto after = packets_.upper_bound(picture);
  return after == packets_.begin() ? first_open_ - 1 : std::prev(after)->first;
}

/// Whether it and all that it is predicted from have arrived whole, so far.
bool RtpVideoReceiver::is_clean(std::int64_t picture) const {
  while (!renderings_.contains(picture) || !renderings_.at(picture).is_exact) {
    const PicturePackets* packets = packets_of(picture);
    if (packets == nullptr || !packets->progress().complete) return false;
    if (packets->reference_distance() == 0) break;
    picture -= packets->reference_distance();
  }
  return true;
}

/// A payload that the code could not correct is as good as lost.
void RtpVideoReceiver::count_corrupt(const wire::Header& header) {
  if (header.picture >= next_play_ && corrupt_[header.picture].insert(header.sequence).second)
    room_ -= PicturePackets::kBytesBesidePayload;
}

/// However long a silence lasts, the picture comes to rest a few pictures into it.
const RtpVideoReceiver::Rendering& RtpVideoReceiver::render_for_display(std::int64_t picture) {
  return render(std::min(picture, newest_with_data(picture) + kMostExtrapolations + 1));
}

/// Brings a picture up to date, and first all that it is made from. A picture that is no longer
/// kept is stood in for by the nearest before it.
// NOLINTNEXTLINE(misc-no-recursion): it goes back no further than the open pictures
RtpVideoReceiver::Rendering& RtpVideoReceiver::render(std::int64_t picture) {
  if (picture < first_open_) {
    const auto after = renderings_.upper_bound(picture);
    return after == renderings_.begin() ? blank_ : std::prev(after)->second;
  }
  Rendering& rendering = renderings_[picture];
  if (rendering.is_exact || rendering.checked == arrivals_) return rendering;

  const PicturePackets* packets = packets_of(picture);
  const int payloads = packets != nullptr ? packets->count() : 0;
  const int distance = packets != nullptr ? packets->reference_distance() : 0;
  const bool is_whole = packets != nullptr && packets->progress().complete;
  const SharedPicture reference = distance > 0 ? render(picture - distance).past.picture : nullptr;
  const SharedPicture previous = is_whole ? nullptr : render(picture - 1).past.picture;
  const auto is_same = [](const std::weak_ptr<const Picture>& kept, const SharedPicture& now) {
    return !kept.owner_before(now) && !now.owner_before(kept);
  };
  if (rendering.checked < 0 || rendering.payloads != payloads ||
      !is_same(rendering.reference, reference) || !is_same(rendering.previous, previous)) {
    rendering = decode_and_conceal(picture, reference);
    rendering.payloads = payloads;
    rendering.reference = reference;
    rendering.previous = previous;
  }
  rendering.checked = arrivals_;
  return rendering;
}

// NOLINTNEXTLINE(misc-no-recursion): as render()
RtpVideoReceiver::Rendering RtpVideoReceiver::decode_and_conceal(std::int64_t picture,
                                                                 const SharedPicture& reference) {
  PicturePackets::Units units{{}, blank_.concealed};
  if (const PicturePackets* packets = packets_of(picture))
    units = packets->units(static_cast<int>(units.lacks.size()));
  const auto lacking = std::ranges::count(units.lacks, true);
  const SharedPicture samples = decoder_->decode_from(reference, wire::stream_of(units.whole));
  if (samples && lacking == 0) {
    return {{samples, {}}, std::move(units.lacks), picture, is_clean(picture)};
  }

  DecodedPicture decoded(size_);
  if (!samples || lacking == std::ssize(units.lacks)) {
    const Rendering& before = render(picture - 1);
    Past past = picture - before.source > kMostExtrapolations
                    ? Past{before.past.picture, {}, before.past.blank}
                    : conceal(concealer_, std::move(decoded), past_with_motion(picture - 1));
    past.unconcealed.reset();
    return {std::move(past), blank_.concealed, before.source};
  }
  const Past& before = past_with_motion(picture - 1);
  decoded.picture = samples->clone();
  decoded.vectors = measure_motion(*samples, *before.picture, units.lacks);
  for (std::size_t index = 0; index < units.lacks.size(); ++index) {
    if (units.lacks[index]) continue;
    decoded.trust[index] = Trust::kSound;
    decoded.modes[index] = h263::Mode::kInter;
  }
  Past past = conceal(concealer_, std::move(decoded), before);
  past.unconcealed.reset();
  return {std::move(past), std::move(units.lacks), picture};
}

/// A picture that was decoded whole has no vectors until they are measured here. Nothing is decoded
/// again for that: the picture before it is taken as it stands.
// NOLINTNEXTLINE(misc-no-recursion): as render()
const Past& RtpVideoReceiver::past_with_motion(std::int64_t picture) {
  Rendering& rendering = render(picture);
  Past& past = rendering.past;
  const auto before = renderings_.find(picture - 1);
  if (past.vectors.empty() && rendering.source == picture && before != renderings_.end() &&
      before->second.past.picture && !before->second.past.blank)
    past.vectors = measure_motion(*past.picture, *before->second.past.picture);
  return past;
}

/// Closes the pictures that no late datagram could improve, and keeps of those only the ones that
/// the sender may yet predict from.
void RtpVideoReceiver::forget_the_old(std::int64_t playing) {
  const std::int64_t newest = newest_with_data(playing);
  // A stall closes nothing, unless what is open leaves no room for more to come.
  const bool is_full = room_ < PicturePackets::kRoom / 2;
  first_open_ = std::max(first_open_, (is_full ? playing : newest) - wire::kMostDecodedAgain);
  for (std::int64_t picture = std::min(newest, playing - 1); picture >= first_open_; --picture) {
    if (renderings_.contains(picture) && renderings_.at(picture).is_exact)
      first_open_ = picture + 1;
  }
  for (; !packets_.empty() && packets_.begin()->first < first_open_;
       packets_.erase(packets_.begin()))
    room_ += packets_.begin()->second.memory();

  // The last two are for measuring motion.
  int wanted = description_.newpred == wire::Newpred::kOff ? 2 : description_.references + 1;
  for (auto one = renderings_.lower_bound(first_open_); one != renderings_.begin();) {
    --one;
    const bool is_kept = one->first >= first_open_ - 2 || (one->second.payloads > 0 && wanted > 0);
    wanted -= one->second.payloads > 0 ? 1 : 0;
    if (!is_kept) one = renderings_.erase(one);
  }
}

}  // namespace rainfade
