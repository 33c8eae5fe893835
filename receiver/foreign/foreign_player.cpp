#include "receiver/foreign/foreign_player.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/bits/bit_reader.hpp"

namespace rainfade {
namespace {

/// The rate of the output is measured over so many pictures, or those of this time.
constexpr std::size_t kPicturesForRate = 8;
constexpr std::chrono::milliseconds kTimeForRate{1500};

/// A rate that the stream states is believed if its timestamps are within this share of it. Many a
/// camera states one that it does not keep.
constexpr double kNearStatedRate = 0.2;

/// The rounds of retransmission that an unset latency leaves time for, and what a standard sender
/// may add by answering only with its next picture.
constexpr int kForeignRounds = 3;
constexpr std::chrono::milliseconds kWaitForNextPicture{50};

/// Audio or FEC under the video's SSRC shares its sequence numbers only if it keeps this near to
/// them.
constexpr int kSharedSequenceSpan = 64;

}  // namespace

ForeignPlayer::ForeignPlayer(StreamFinder::Found found, const DecoderOptions& options,
                             std::optional<std::uint32_t> rtcp_ssrc)
    : stream_(found.datagrams.front().datagram.datagram.header.stream),
      payload_type_(found.datagrams.front().datagram.datagram.header.payload_type),
      stated_rate_(found.stated_rate),
      read_clock_(options.clock),
      clock_(PlayoutClock::under(options.settings)),
      assembler_(found.standard),
      screen_(found.standard, found.parameter_sets, found.size, options.wanted) {
  if (rtcp_ssrc) rtcp_.emplace(*rtcp_ssrc, stream_);
  for (auto& [datagram, at] : found.datagrams) receive(datagram, at);
}

bool ForeignPlayer::receive(ForeignDatagram& datagram, Time now) {
  const wire::Header header = datagram.datagram.header;
  if (header.stream == stream_ && header.payload_type == payload_type_) {
    heard_ = now;
    for (StreamNumbering::Numbered& numbered : numbering_.add(std::move(datagram), now))
      add(std::move(numbered), now);
    return true;
  }
  if (take_retransmission(datagram, now)) return true;
  const std::int64_t number = numbering_.number_of(header.sequence);
  if (header.stream == stream_ && std::abs(number - numbering_.newest()) < kSharedSequenceSpan) {
    assembler_.add({{}, number, {}}, false, now);
    if (rtcp_) rtcp_->note_other(header.sequence);
  }
  return false;
}

/// RFC 4588 sends one in a stream of its own, with the sequence number before the payload. That
/// stream is known by its answering our NACK (its section 5.3).
bool ForeignPlayer::take_retransmission(ForeignDatagram& datagram, Time now) {
  wire::Datagram& rtp = datagram.datagram;
  const auto sequence = static_cast<std::uint16_t>(BitReader(rtp.payload).read(16));
  if (!rtcp_ || rtp.payload.size() <= 2 || !rtcp_->has_asked_for(sequence) ||
      !numbering_.is_timely(rtp.header.timestamp, now))
    return false;
  rtp.header.sequence = sequence;
  rtp.payload.erase(rtp.payload.begin(), rtp.payload.begin() + 2);
  for (StreamNumbering::Numbered& numbered : numbering_.add(std::move(datagram), now))
    add(std::move(numbered), now);
  return true;
}

bool ForeignPlayer::receive(const wire::Rtcp& rtcp, Time now) {
  if (rtcp_ && rtcp.from == stream_ && rtcp.sender) rtcp_->note_sender_report(*rtcp.sender, now);
  return rtcp.from == stream_;
}

void ForeignPlayer::add(StreamNumbering::Numbered datagram, Time now) {
  if (screen_.play_time(clock_).value_or(Time::max()) >= now)
    on_time_at_ = std::max(on_time_at_, now);
  const Time stamped = datagram.stamped;
  const bool is_newest = datagram.number == numbering_.newest();
  if (rtcp_ && datagram.is_restart) rtcp_->restart();
  const bool is_repaired =
      rtcp_ && rtcp_->note_arrival(datagram.datagram.datagram.header.sequence, stamped, now);
  using enum PictureAssembler::Added;
  const PictureAssembler::Added added = assembler_.add(std::move(datagram), is_repaired, now);
  overflow_ += added == kNoRoom ? 1 : 0;
  late_datagrams_ += added == kLate && !is_repaired ? 1 : 0;
  if (added == kNew && !is_repaired) clock_.note_arrival(stamped, now);
  if (is_newest) newest_stamp_ = stamped;
}

PlayerOutput ForeignPlayer::poll(Time now) {
  PlayerOutput output;
  if (rtcp_)
    clock_.allow(
        kWaitForNextPicture + kForeignRounds * (rtcp_->rtt() + clock_.reordering_tolerance()), 0);
  const bool was_due = screen_.play_time(clock_).value_or(Time::max()) < now;
  if (screen_.has_room() && assembler_.ready_at(clock_).value_or(Time::max()) <= now) {
    PictureAssembler::Assembled picture = assembler_.take();
    if (!rate_) first_stamps_.push_back(picture.coded.shown_at.time_since_epoch());
    rate_due_ = rate_due_.value_or(now + kTimeForRate);
    screen_.add(std::move(picture), now);
  }
  if (!was_due) on_time_at_ = now;
  if (const std::optional<Time> due = screen_.play_time(clock_); due && *due <= now)
    output.shown = unconfirmed_.emplace_back(play(std::max(*due, on_time_at_), now));
  if (rate_ || first_stamps_.size() >= kPicturesForRate || rate_due_.value_or(Time::max()) <= now)
    output.confirmed = take_unconfirmed();
  if (!rtcp_) return output;

  rtcp_->set_damaged(rate_due_ && screen_.is_damaged());
  const auto play_time = [this](std::uint32_t timestamp) {
    const wire::Ticks step{
        static_cast<std::int32_t>(timestamp - wire::to_timestamp(newest_stamp_))};
    return clock_.playout_at(newest_stamp_ + std::chrono::round<Duration>(step));
  };
  if (std::optional<Bytes> packet =
          rtcp_->poll({now, {}, clock_.reordering_tolerance(), play_time}))
    output.rtcp.push_back(std::move(*packet));
  return output;
}

std::optional<Time> ForeignPlayer::next_wakeup() const {
  return earliest(
      earliest(screen_.play_time(clock_),
               screen_.has_room() ? assembler_.ready_at(clock_) : std::nullopt),
      earliest(rate_ ? std::nullopt : rate_due_, rtcp_ ? rtcp_->next_wakeup() : std::nullopt));
}

std::vector<ShownPicture> ForeignPlayer::take_unconfirmed() {
  if (!rate_) rate_ = rate();
  return std::exchange(unconfirmed_, {});
}

VideoFormat ForeignPlayer::format() const {
  VideoFormat format = screen_.format();
  format.rate = rate_ ? *rate_ : rate();
  return format;
}

ShownPicture ForeignPlayer::play(Time due, Time now) {
  ShownPicture shown = screen_.play();
  const Time ready = read_clock_ ? read_clock_() : now;
  v1::PlayedPicture& record = shown.record;
  record.set_frame(played_++);
  record.set_stream(stream_);
  record.set_played_us(ready.time_since_epoch().count());
  record.set_late_us((ready - due).count());
  record.set_late(2 * (ready - due) > format().duration_of(1));
  record.set_datagrams_late(std::exchange(late_datagrams_, 0));
  return shown;
}

Ratio ForeignPlayer::rate() const {
  const std::optional<Ratio> measured = rate_of_timestamps(first_stamps_);
  if (!measured) return stated_rate_.value_or(Ratio{25});
  const bool agree =
      stated_rate_ && std::abs(stated_rate_->value() / measured->value() - 1) < kNearStatedRate;
  // Timestamps that show a whole rate are no guess.
  return agree && measured->denominator != 1 ? *stated_rate_ : *measured;
}

}  // namespace rainfade
