#include "sender/sender.hpp"

#include <utility>

#include "common/base/ecn.hpp"
#include "common/wire/colour_datagram.hpp"
#include "sender/codecs/make_codec_sender.hpp"

namespace rainfade {

void Sender::check(const v1::Settings& settings, const VideoFormat& format) {
  check_codec(settings, format);
}

Sender::Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream,
               const std::optional<wire::StreamKey>& key, wire::CopiedCoding copied)
    : settings_(settings, kSenderSections),
      format_(format),
      codec_(make_codec_sender(settings, format, stream, copied)),
      transport_(settings_.current(), format, stream, key) {
  if (settings.feedback().rtcp() && traits_of(codec_->description().coding).is_standard_rtp)
    rtcp_.emplace(stream);
}

Time Sender::next_capture() const { return start_ + format_.duration_of(pictures_sent_); }

/// `code` makes the picture's datagrams, given its target.
template <typename Code>
v1::SentPicture Sender::send_coded(Time captured, Time now, Code code) {
  settings_.start(now);
  settings_.take_due_steps(now);
  for (const v1::Feedback& sign : rtcp_ ? rtcp_->signs_of_life(now) : std::vector<v1::Feedback>())
    receive(sign, now);
  const std::vector<std::uint32_t> gone = transport_.receivers().drop_the_silent(format_);
  const Duration lost = keep_schedule(captured);

  const Settings& settings = settings_.current();
  codec_->begin_picture(pictures_sent_, settings, captured);
  const PictureTarget target = transport_.plan_picture(settings, codec_->keyframe_phase(), now);
  CodecSender::Output coded = code(target);
  v1::SentPicture record = std::move(coded.record);
  transport_.send_picture(std::move(coded.batch), record, now);
  announce_colour(record, now);
  if (auto report =
          rtcp_ ? rtcp_->report(record.datagrams(), record.video_bytes(), now) : std::nullopt)
    send_aside(std::move(*report), record, now);
  for (const std::uint32_t receiver : gone) codec_->remove_receiver(receiver);

  record.set_frame(pictures_sent_++);
  record.set_capture_us(captured.time_since_epoch().count());
  record.set_without_feedback(transport_.lacks_feedback());
  record.set_behind(lost > Duration{});
  record.set_behind_us(lost.count());
  record.set_damage_reports(std::exchange(damage_reports_, 0));

  count(record);
  return record;
}

v1::SentPicture Sender::send(const Picture& source, Time now) {
  return send_coded(
      now, now, [&](const PictureTarget& target) { return codec_->encode(source, target, now); });
}

v1::SentPicture Sender::send(const SourcePicture& source, Time now) {
  // Pictures that arrived together still need timestamps of their own.
  constexpr Duration kLeastStep{100};
  is_live_ = source.arrived.has_value();
  last_captured_ =
      source.arrived ? std::max(std::min(*source.arrived, now), last_captured_ + kLeastStep) : now;
  return send_coded(last_captured_, now, [&](const PictureTarget& target) {
    return source.coded ? codec_->pass_on(*source.coded, target)
                        : codec_->encode(*source.samples, target, now);
  });
}

void Sender::finish(Time now) {
  if (std::exchange(ended_, true)) return;
  statuses_.push_back(status(now));
  if (pictures_sent_ == 0) return;
  constexpr int kMarkers = SenderTransport::kEndGaps.size();
  transport_.finish(codec_->header(), now);
  codec_->skip_sequence_numbers(kMarkers);
  counts_.set_end_markers(kMarkers);
  counts_.set_datagrams_sent(counts_.datagrams_sent() + kMarkers);
  counts_.set_wire_bytes(counts_.wire_bytes() + kMarkers * std::int64_t{wire::kEndMarkerBytes});
  v1::SentPicture tags;
  tags.set_frame(pictures_sent_ - 1);
  tags.set_wire_bytes(transport_.seal().bytes_for(kMarkers, 0));
  if (tags.wire_bytes() > 0) add_supplement(std::move(tags));
}

bool Sender::receive(const v1::Feedback& feedback, Time now) {
  if (!transport_.hear(feedback, now)) return false;
  codec_->add_receiver(feedback.receiver());
  if (feedback.has_probe()) {
    v1::SenderStatus& answer = statuses_.emplace_back(status(now));
    *answer.mutable_probe() = feedback.probe();
    answer.set_receiver(feedback.receiver());
  }
  if (feedback.stream() != codec_->header().stream) return true;
  if (feedback.has_damage() || feedback.has_nack() || feedback.wants_keyframe()) {
    ++damage_reports_;
    counts_.set_damage_reports(counts_.damage_reports() + 1);
  }
  if (std::optional<CodecSender::Output> answer = codec_->receive(feedback, now)) {
    transport_.send_answer(std::move(answer->batch), now);
    add_supplement(std::move(answer->record));
  }
  for (const std::int64_t damaged : transport_.receive(feedback, now)) codec_->abandon(damaged);
  return true;
}

void Sender::receive_rtcp(ByteView datagram, Time now) {
  if (!rtcp_ || !wire::is_rtcp(datagram)) return;
  const std::optional<Bytes> plain = transport_.seal().open(datagram);
  if (const auto feedback = plain ? rtcp_->receive(*plain, now) : std::nullopt)
    receive(*feedback, now);
}

Sender::Output Sender::poll(Time now) {
  if (ended_ && codec_->answers_until().value_or(Time::max()) <= now) codec_->stop_answering();
  auto [datagrams, paths] = transport_.take_due(now);
  if (std::optional<v1::SentPicture> added = transport_.take_record()) {
    added->set_frame(pictures_sent_ - 1);
    add_supplement(std::move(*added));
  }
  return {std::move(datagrams), std::exchange(statuses_, {}), std::exchange(supplements_, {}),
          transport_.takes_ecn() ? kEcnCapable : std::uint8_t{}, std::move(paths)};
}

std::optional<Time> Sender::next_wakeup() const {
  return earliest(transport_.next_wakeup(), ended_ ? codec_->answers_until() : std::nullopt);
}

/// What the transport adds is booked to whichever picture is then the newest.
bool Sender::may_add_to(std::int64_t picture) const {
  return codec_->may_answer_for(picture) ||
         (transport_.adds_datagrams() && picture == pictures_sent_ - 1 &&
          (!ended_ || next_wakeup()));
}

std::vector<std::string> Sender::change(std::span<const std::string> assignments, Time now) {
  settings_.take_due_steps(now);
  return settings_.change(assignments, now);
}

v1::SenderCounts Sender::counts() const {
  v1::SenderCounts counts = counts_;
  counts.set_frames(pictures_sent_);
  counts.set_receivers(receivers());
  counts.set_stream(codec_->header().stream);
  return counts;
}

/// The colour goes with each of the first few pictures, in case one is lost, and then with the
/// description.
void Sender::announce_colour(v1::SentPicture& record, Time now) {
  constexpr int kFirstPictures = 5;
  if (!format_.colour.is_known() || traits_of(codec_->description().coding).is_standard_rtp ||
      receivers() >= expected_receivers_ ||
      (pictures_sent_ >= kFirstPictures && !codec_->is_description_due()))
    return;
  send_aside(wire::write_colour_datagram({codec_->header().stream, format_.colour}), record, now);
}

void Sender::send_aside(Bytes datagram, v1::SentPicture& record, Time now) {
  record.set_repair_datagrams(record.repair_datagrams() + 1);
  record.set_wire_bytes(record.wire_bytes() + static_cast<int>(datagram.size()));
  transport_.send_aside(std::move(datagram), now);
}

void Sender::add_supplement(v1::SentPicture record) {
  record.set_supplement(true);
  count(supplements_.emplace_back(std::move(record)));
}

/// Adds the key's bytes to `record`, and `record` to the stream's counts.
void Sender::count(v1::SentPicture& record) {
  const int datagrams = record.datagrams() + record.repair_datagrams();
  const int unnumbered =
      record.repair_datagrams() - record.resent_datagrams() - record.copied_datagrams();
  record.set_wire_bytes(record.wire_bytes() +
                        transport_.seal().bytes_for(datagrams - unnumbered, unnumbered));
  counts_.set_behind_us(counts_.behind_us() + record.behind_us());
  counts_.set_datagrams_sent(counts_.datagrams_sent() + datagrams);
  counts_.set_wire_bytes(counts_.wire_bytes() + record.wire_bytes());
  add_counts(record.paths(), *counts_.mutable_paths());
  counts_.set_repairs(counts_.repairs() + (record.repaired() ? 1 : 0));
}

/// After a stall the schedule starts again from now, so that no burst of pictures follows. Returns
/// the time that was lost so.
Duration Sender::keep_schedule(Time now) {
  const Duration late = pictures_sent_ == 0 ? Duration{} : now - next_capture();
  // A live input's pictures come unevenly, though none is behind.
  constexpr Duration kJitterOfLiveInput{250'000};
  if (pictures_sent_ > 0 &&
      late <= format_.duration_of(1) + (is_live_ ? kJitterOfLiveInput : Duration{}))
    return {};
  start_ = now - format_.duration_of(pictures_sent_);
  return late;
}

v1::SenderStatus Sender::status(Time now) {
  const Bytes description = wire::write_description(codec_->description());
  v1::SenderStatus status;
  status.set_stream(codec_->header().stream);
  status.set_description(description.data(), description.size());
  status.set_clock(wire::to_timestamp(now));
  status.set_pictures_sent(static_cast<std::uint32_t>(pictures_sent_));
  status.set_newest_timestamp(codec_->header().timestamp);
  status.set_ended(ended_);
  status.set_serial(++statuses_sent_);
  status.set_colour(format_.colour.packed());
  transport_.describe(settings_.current(), status);
  return status;
}

}  // namespace rainfade
