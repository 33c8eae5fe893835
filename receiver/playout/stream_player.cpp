#include "receiver/playout/stream_player.hpp"

#include <algorithm>
#include <utility>

#include "common/settings/link_rules.hpp"
#include "common/wire/codec_traits.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A receiver that starts up to this long after the sender still puts out a picture for each one
/// that it missed, so that its output lines up with the source. A later one starts where it joins.
constexpr Duration kJoinAllowance = 10s;

/// Pictures are shown this far into a silence. The rest are made up for when the stream returns.
constexpr Duration kLongestSilence = 10s;

}  // namespace

StreamPlayer::StreamPlayer(const DecoderOptions& options, std::uint32_t stream,
                           Time listening_since)
    : options_(options),
      listening_since_(listening_since),
      clock_(PlayoutClock::under(options.settings)),
      stream_(stream) {}

bool StreamPlayer::receive(const wire::DatagramView& datagram, Time now) {
  const wire::Header& header = datagram.header;
  if (!is_plausible(header.picture, now)) return true;
  note_call(now);
  note_description(datagram.description, header.picture);

  const Time captured = clock_.unwrap(header.timestamp);
  if (!header.end_of_stream && datagram.is_timely()) clock_.note_arrival(captured, now);
  heard_datagram_ |= !header.end_of_stream;
  note_sent(header.picture, captured, now);
  if (header.end_of_stream && !ended_ && !codec_) {
    // The marker may have overtaken every picture, and then nothing else has set the clock.
    clock_.note_status(captured, now);
    awaits_start_until_ = now + clock_.reordering_tolerance();
  }
  ended_ |= header.end_of_stream;
  start_when_ready();
  if (header.end_of_stream) return true;
  if (codec_) return add_fragment(datagram, captured, now);
  early_.add(datagram, captured, now);
  return true;
}

bool StreamPlayer::receive(const v1::SenderStatus& status, std::optional<Time> probed, Time now) {
  const std::int64_t newest = std::int64_t{status.pictures_sent()} - 1;
  if (!is_plausible(newest, now)) return false;
  note_call(now);
  const auto description =
      wire::read_description(Bytes(status.description().begin(), status.description().end()));
  if (!description_ && description && newest < 0) prepare_for_stream(*description);
  note_description(description ? &*description : nullptr, newest);

  const Time stamped = clock_.unwrap(status.clock());
  if (probed) clock_.note_probe(*probed, stamped, now);
  if (newest >= 0) {
    clock_.note_status(stamped, now);
    note_sent(newest, clock_.unwrap(status.newest_timestamp()), now);
  }
  ended_ |= status.ended();
  colour_ = Colour::unpacked(status.colour());
  retransmits_ = status.resends();
  fec_spans_pictures_ = status.parity_span() > 1;
  takes_several_paths_ = status.labels_paths();
  start_when_ready();
  if (codec_) allow_time();
  return true;
}

void StreamPlayer::note_stripe(const wire::DatagramView& stripe, Time now) {
  const wire::Header& header = stripe.header;
  if (!is_plausible(header.picture, now)) return;
  note_call(now);
  clock_.allow_for_interleaver(header.stripe.hold);
  if (stripe.is_timely()) clock_.note_arrival(clock_.unwrap(header.timestamp), now);
}

StreamPlayer::Output StreamPlayer::poll(Time now) {
  note_call(now);
  if (awaits_start_until_.value_or(Time::max()) <= now) awaits_start_until_.reset();
  Output output;
  if (!codec_) return output;
  const bool play = play_time().value_or(Time::max()) <= now;
  if (play && outdated_.contains(next_play_)) next_decode_ = next_play_;
  if (decode_time().value_or(Time::max()) <= now) {
    outdated_.erase(next_decode_);
    std::optional<v1::Feedback> report = codec_->decode(next_decode_);
    if (report && !awaits_retransmission(next_decode_, now))
      output.feedback.push_back(std::move(*report));
    ++next_decode_;
  }
  work(now, output);
  if (!play && prepare_time().value_or(Time::max()) <= now) {
    prepared_ = next_play_;
    codec_->prepare(next_play_);
  }
  if (play && !codec_->is_decoding(next_play_)) {
    output.shown = unconfirmed_.emplace_back(play_next(now));
    work(now, output);
  }
  output.confirmed = take_confirmed();
  return output;
}

std::optional<Time> StreamPlayer::next_wakeup() const {
  if (!codec_) return awaits_start_until_;
  const auto busy = earliest(decode_time(), codec_->next_work());
  if (codec_->is_decoding(next_play_)) return busy;
  return earliest(busy, earliest(prepare_time(), play_time()));
}

bool StreamPlayer::has_caught_up() const {
  if (!codec_) return !awaits_start_until_;
  return next_play_ >= known_ &&
         (unconfirmed_.empty() || unconfirmed_.front().record.frame() >= known_);
}

std::optional<VideoFormat> StreamPlayer::format() const {
  if (!description_) return std::nullopt;
  VideoFormat format = description_->format;
  format.colour = colour_.is_known() || !codec_ ? colour_ : codec_->colour();
  return format;
}

/// No sender gets far ahead of the clock. Believing one would mean putting out every picture
/// between.
bool StreamPlayer::is_plausible(std::int64_t picture, Time now) const {
  return !codec_ || picture <= known_ ||
         picture <=
             known_ + description_->format.pictures_in(now - newest_heard_ + kLongestSilence);
}

/// The sender may change its kinds of feedback in mid-stream, but nothing else.
void StreamPlayer::note_description(const wire::Description* description, std::int64_t picture) {
  if (description == nullptr) return;
  if (!description_) description_ = *description;
  if (picture < known_ - 1) return;
  description_->ifr = description->ifr;
  description_->newpred = description->newpred;
  description_->references = description->references;
  if (codec_) codec_->describe(*description_);
}

/// A picture that falls due at once, because of what a call brings, is not late for want of time.
void StreamPlayer::note_call(Time now) {
  if (now > on_time_at_ && play_time().value_or(Time::max()) >= now) on_time_at_ = now;
}

void StreamPlayer::note_sent(std::int64_t picture, Time captured, Time now) {
  if (picture < known_ || ended_) return;
  known_ = picture + 1;
  newest_captured_ = captured;
  newest_heard_ = now;
  if (picture < next_play_ && clock_.playout_at(captured) > now) {
    // The source stalled, and what was shown in this picture's place was only a pause.
    next_play_ = next_decode_ = picture;
    std::erase_if(unconfirmed_,
                  [&](const ShownPicture& shown) { return shown.record.frame() >= picture; });
  }
}

bool StreamPlayer::add_fragment(const wire::DatagramView& datagram, Time captured, Time now) {
  const std::int64_t picture = datagram.header.picture;
  if (picture < next_play_) {
    late_datagrams_ += datagram.repaired ? 0 : 1;
    if (codec_->takes_late(picture)) codec_->add(datagram, captured, now);
    return true;
  }
  const CodecReceiver::Added added = codec_->add(datagram, captured, now);
  repaired_datagrams_ += added == CodecReceiver::Added::kNew && datagram.repaired ? 1 : 0;
  if (added == CodecReceiver::Added::kNew && picture < next_decode_) {
    outdated_.insert(picture);
    if (codec_->progress(picture)->complete) next_decode_ = picture;
  }
  return added != CodecReceiver::Added::kNoRoom;
}

void StreamPlayer::start_when_ready() {
  if (codec_ || !description_ || known_ == 0) return;
  codec_ = make_codec_receiver(*description_, stream_, options_);
  if (codec_->requests().round_trips > 0) clock_.await_rtt(newest_heard_);
  allow_time();
  codec_->describe(*description_);
  for (const EarlyDatagrams::Held& held : early_.take()) {
    wire::DatagramView datagram = wire::view_of(held.datagram);
    datagram.repaired = held.repaired;
    add_fragment(datagram, held.captured, held.arrived);
  }
  const std::int64_t newest = known_ - 1;
  const VideoFormat& format = description_->format;
  const Duration listened = newest_heard_ - listening_since_;
  if (format.duration_of(newest) > listened + kJoinAllowance) {
    next_play_ = next_decode_ = newest - format.pictures_in(listened);
  }
}

/// What a latency that is not given leaves for talking to the sender.
void StreamPlayer::allow_time() {
  const int round_trips = retransmits_ ? kRetransmissionRounds : 0;
  Duration fixed =
      round_trips * (clock_.reordering_tolerance() + wire::RetransmissionTiming::kMargin);
  const CodecReceiver::Requests requests = codec_->requests();
  // The RTT is the least that was seen, and each may be slower by the link's spread.
  const Duration spread =
      std::max(clock_.reordering_tolerance() - from_milliseconds(kUsualPatienceMs), Duration{});
  fixed += description_->format.duration_of(requests.pictures_ahead) +
           requests.round_trips * (requests.decoding + spread);
  clock_.allow(fixed, round_trips + requests.round_trips);
}

std::optional<Duration> StreamPlayer::late_picture_time() const {
  if (!codec_ || !traits_of(description_->coding).decodes_again) return std::nullopt;
  return description_->format.duration_of(1);
}

/// Whether a late retransmission, or a datagram that is only held up, may yet end a picture's
/// damage. A damage report would then cost bits, and end it no sooner.
bool StreamPlayer::awaits_retransmission(std::int64_t picture, Time now) const {
  if (late_window() == Duration{}) return false;
  const std::optional<CodecReceiver::Hole> hole = codec_->oldest_hole(picture);
  return hole && (!hole->seen || now < *hole->seen + late_window());
}

Duration StreamPlayer::late_window() const {
  const std::optional<Duration> picture_time = late_picture_time();
  return retransmits_ && picture_time && nack_rule_ ? nack_rule_->late_window(*picture_time)
                                                    : Duration{};
}

void StreamPlayer::work(Time now, Output& output) {
  const auto play_time = [this](std::int64_t picture) {
    return clock_.playout_at(capture_time(picture));
  };
  for (v1::Feedback& feedback :
       codec_->work({now, known_, ended_, clock_.rtt(), clock_.reordering_tolerance(), play_time,
                     late_window()})) {
    feedback.set_stream(stream_);
    output.feedback.push_back(std::move(feedback));
  }
}

Time StreamPlayer::capture_time(std::int64_t picture) const {
  if (const auto parts = codec_->progress(picture)) return parts->captured;
  return newest_captured_ + description_->format.duration_of(picture - (known_ - 1));
}

bool StreamPlayer::is_expected(std::int64_t picture) const {
  return codec_ &&
         (picture < known_ ||
          (!ended_ && picture < known_ + description_->format.pictures_in(kLongestSilence)));
}

std::optional<Time> StreamPlayer::decode_time() const {
  if (!is_expected(next_decode_)) return std::nullopt;
  const Time captured = capture_time(next_decode_);
  const Time due = clock_.playout_at(captured);
  Time ready = clock_.overdue_at(captured);
  if (const auto parts = codec_->progress(next_decode_)) {
    if (parts->can_wait) return due;
    if (parts->complete) return std::min(parts->last_arrival, due);
    ready = std::max(ready, parts->last_arrival + clock_.reordering_tolerance());
  }
  return std::min(codec_->is_sent_unasked(next_decode_) ? after_repair(ready, captured) : ready,
                  due);
}

/// When to decode a picture that has holes, and would be decoded at `ready` were there no packet
/// repair to wait for.
Time StreamPlayer::after_repair(Time ready, Time captured) const {
  const std::optional<Duration> rtt = clock_.rtt();
  if (!rtt || (!retransmits_ && !fec_spans_pictures_ && !takes_several_paths_)) return ready;
  const Time due = clock_.playout_at(captured);
  if (traits_of(description_->coding).decodes_early) {
    // The rest of the time is the codec's, for its own requests.
    const Duration round =
        wire::RetransmissionTiming{*rtt, clock_.reordering_tolerance()}.nack_period();
    return retransmits_
               ? std::min(ready + kRetransmissionRounds * round, std::max(ready, due - *rtt))
               : ready;
  }
  // The rest of it may be on a path that is slower than the RTT says.
  if (takes_several_paths_) return std::max(ready, due - *rtt / 2);
  // A needless damage report costs some bits and a late one several pictures, so it waits until
  // between one RTT and half of one is left.
  return std::clamp(ready, due - *rtt, std::max(due - *rtt / 2, clock_.first_overdue_at(captured)));
}

std::optional<Time> StreamPlayer::play_time() const {
  if (!is_expected(next_play_)) return std::nullopt;
  return clock_.playout_at(capture_time(next_play_));
}

/// Concealing a large picture takes much of a picture interval, so it cannot wait for the deadline.
/// The work is wasted if more data comes, so it is not done where it takes no time.
std::optional<Time> StreamPlayer::prepare_time() const {
  const std::optional<Time> due = play_time();
  if (!options_.clock || !due || prepared_ == next_play_) return std::nullopt;
  return *due - description_->format.duration_of(1) / 2;
}

ShownPicture StreamPlayer::play_next(Time now) {
  const Time due = std::max(*play_time(), on_time_at_);
  const std::int64_t picture = next_play_++;
  const Time captured = capture_time(picture);
  ShownPicture shown = codec_->play(picture, std::min(next_play_, known_));
  const Time ready = options_.clock ? options_.clock() : now;
  const Duration late = ready - due;
  const auto age = clock_.age(captured, ready);
  v1::PlayedPicture& record = shown.record;
  record.set_frame(picture);
  record.set_stream(stream_);
  if (age) record.set_latency_us(age->count());
  record.set_played_us(ready.time_since_epoch().count());
  record.set_late_us(late.count());
  record.set_late(record.late() || 2 * late > description_->format.duration_of(1));
  record.set_datagrams_repaired(std::exchange(repaired_datagrams_, 0));
  record.set_datagrams_late(std::exchange(late_datagrams_, 0));
  return shown;
}

std::vector<ShownPicture> StreamPlayer::take_confirmed() {
  std::vector<ShownPicture> confirmed;
  while (!unconfirmed_.empty() && unconfirmed_.front().record.frame() < known_) {
    confirmed.push_back(std::move(unconfirmed_.front()));
    unconfirmed_.pop_front();
  }
  if (ended_) unconfirmed_.clear();
  return confirmed;
}

}  // namespace rainfade
