#include "receiver/stream_player.hpp"

#include <algorithm>
#include <utility>

#include "common/settings/link_rules.hpp"
#include "receiver/report.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A receiver that starts up to this long after the sender still puts out a picture for each one
/// that it missed, so that its output lines up with the source. A later one starts where it joins.
constexpr Duration kJoinAllowance = 10s;

/// Pictures are shown this far into a silence. The rest are made up for when the stream returns.
constexpr Duration kLongestSilence = 10s;

PlayoutClock make_clock(const v1::ReceiverSettings& settings) {
  return {
      settings.has_latency_ms() ? std::optional(from_milliseconds(settings.latency_ms()))
                                : std::nullopt,
      from_milliseconds(settings.has_patience_ms() ? settings.patience_ms() : kUsualPatienceMs)};
}

}  // namespace

StreamPlayer::StreamPlayer(const v1::ReceiverSettings& settings, std::uint32_t stream,
                           Time listening_since)
    : concealer_(find_concealer(settings.conceal())),
      chains_(settings.recover_vectors() ? BrokenChains::kRecover : BrokenChains::kConceal),
      listening_since_(listening_since),
      clock_(make_clock(settings)),
      stream_(stream) {}

void StreamPlayer::receive(wire::Datagram datagram, Time now) {
  const wire::Header header = datagram.header;
  if (!is_plausible(header.picture, now)) return;
  note_description(datagram.description, header.picture);

  const Time captured = clock_.unwrap(header.timestamp);
  if (!header.end_of_stream) clock_.note_arrival(captured, now);
  heard_datagram_ |= !header.end_of_stream;
  note_sent(header.picture, captured, now);
  ended_ |= header.end_of_stream;
  start_when_ready();
  if (!header.end_of_stream) add_fragment(std::move(datagram), captured, now);
}

void StreamPlayer::receive(const v1::SenderStatus& status, std::optional<Time> probed, Time now) {
  const std::int64_t newest = std::int64_t{status.pictures_sent()} - 1;
  if (!is_plausible(newest, now)) return;
  const Bytes description(status.description().begin(), status.description().end());
  note_description(wire::read_description(description), newest);

  const Time stamped = clock_.unwrap(status.clock());
  if (probed) clock_.note_probe(*probed, stamped, now);
  if (newest >= 0) {
    // On a link that loses every datagram, the back channel alone keeps time.
    if (!heard_datagram_) clock_.note_arrival(stamped, now);
    note_sent(newest, clock_.unwrap(status.newest_timestamp()), now);
  }
  ended_ |= status.ended();
  start_when_ready();
}

StreamPlayer::Output StreamPlayer::poll(Time now) {
  Output output;
  const bool play = play_time().value_or(Time::max()) <= now;
  if (play && outdated_.contains(next_play_)) next_decode_ = next_play_;
  if (decode_time().value_or(Time::max()) <= now) {
    if (auto report = decode_next()) output.feedback.push_back(std::move(*report));
  }
  if (play) output.shown = unconfirmed_.emplace_back(play_next(now));
  output.confirmed = take_confirmed();
  return output;
}

bool StreamPlayer::has_caught_up() const {
  return !chain_ || (next_play_ >= known_ &&
                     (unconfirmed_.empty() || unconfirmed_.front().record.frame() >= known_));
}

std::optional<VideoFormat> StreamPlayer::format() const {
  return description_ ? std::optional(description_->format) : std::nullopt;
}

/// No sender gets far ahead of the clock. Believing one would mean putting out every picture
/// between.
bool StreamPlayer::is_plausible(std::int64_t picture, Time now) const {
  return !chain_ || picture <= known_ + description_->format.pictures_in(now - newest_heard_ +
                                                                         kLongestSilence);
}

/// The sender may change its kinds of feedback in mid-stream, but nothing else.
void StreamPlayer::note_description(const std::optional<wire::Description>& description,
                                    std::int64_t picture) {
  if (!description_) description_ = description;
  if (!description || picture < known_ - 1) return;
  description_->ifr = description->ifr;
  description_->newpred = description->newpred;
  description_->references = description->references;
  if (chain_) chain_->keep_references(description->references);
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

void StreamPlayer::add_fragment(wire::Datagram datagram, Time captured, Time now) {
  const std::int64_t picture = datagram.header.picture;
  if (picture < next_play_) {
    ++late_datagrams_;
  } else if (reassembly_.add(std::move(datagram), captured, now) && picture < next_decode_) {
    outdated_.insert(picture);
    if (reassembly_.find(picture)->complete()) next_decode_ = picture;
  }
}

void StreamPlayer::start_when_ready() {
  if (chain_ || !description_ || known_ == 0) return;
  chain_.emplace(*description_, concealer_, chains_);
  const std::int64_t newest = known_ - 1;
  const VideoFormat& format = description_->format;
  const Duration listened = newest_heard_ - listening_since_;
  if (format.duration_of(newest) > listened + kJoinAllowance) {
    next_play_ = next_decode_ = newest - format.pictures_in(listened);
  }
}

Time StreamPlayer::capture_time(std::int64_t picture) const {
  if (const PictureParts* parts = reassembly_.find(picture)) return parts->captured;
  return newest_captured_ + description_->format.duration_of(picture - (known_ - 1));
}

bool StreamPlayer::is_expected(std::int64_t picture) const {
  return chain_ &&
         picture < known_ + (ended_ ? 0 : description_->format.pictures_in(kLongestSilence));
}

std::optional<Time> StreamPlayer::decode_time() const {
  if (!is_expected(next_decode_)) return std::nullopt;
  const Time captured = capture_time(next_decode_);
  Time ready = clock_.overdue_at(captured);
  if (const PictureParts* parts = reassembly_.find(next_decode_)) {
    ready = parts->complete() ? parts->last_arrival
                              : std::max(ready, parts->last_arrival + clock_.patience());
  }
  return std::min(ready, clock_.playout_at(captured));
}

std::optional<Time> StreamPlayer::play_time() const {
  if (!is_expected(next_play_)) return std::nullopt;
  return clock_.playout_at(capture_time(next_play_));
}

std::optional<v1::Feedback> StreamPlayer::decode_next() {
  const std::int64_t picture = next_decode_++;
  outdated_.erase(picture);
  const FinishedPicture* earlier = chain_->find(picture);
  const MacroblockRange reported = earlier != nullptr ? earlier->damage() : MacroblockRange{};
  const MacroblockRange damage = chain_->decode(picture, reassembly_.find(picture)).damage();
  return make_report(stream_, *description_,
                     {picture, damage, reported, chain_->newest_clean_before(picture)});
}

ShownPicture StreamPlayer::play_next(Time now) {
  const std::int64_t picture = next_play_++;
  const FinishedPicture& finished = *chain_->find(picture);
  ShownPicture shown{finished.shown.picture, finished.concealed, {}, finished.guessed};
  v1::PlayedPicture& record = shown.record;
  record.set_frame(picture);
  record.set_stream(stream_);
  if (const auto age = clock_.age(capture_time(picture), now)) record.set_latency_us(age->count());
  record.set_played_us(now.time_since_epoch().count());
  record.set_concealed_mbs(static_cast<int>(std::ranges::count(finished.concealed, true)));
  record.set_distrusted_mbs(static_cast<int>(std::ranges::count(finished.distrusted, true)));
  record.set_datagrams_late(std::exchange(late_datagrams_, 0));
  if (const PictureParts* parts = reassembly_.find(picture)) {
    record.set_datagrams(static_cast<int>(parts->fragments.size()));
    record.set_datagrams_corrupt(parts->corrupt_count());
  }
  reassembly_.forget_before(next_play_);
  chain_->keep_for(std::min(next_play_, known_));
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
