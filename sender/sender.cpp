#include "sender/sender.hpp"

#include <utility>

#include "common/base/error.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/wire/colour_datagram.hpp"
#include "sender/codecs/h263/h263_sender.hpp"
#include "sender/codecs/raw/rgb_sender.hpp"
#include "sender/codecs/raw/sample_sender.hpp"
#include "sender/codecs/rtp_video/rtp_video_sender.hpp"
#include "sender/codecs/wyner_ziv/wyner_ziv_sender.hpp"

namespace rainfade {
namespace {

std::unique_ptr<Transmitter> make_transmitter(const Settings& settings, const VideoFormat& format,
                                              std::uint32_t stream) {
  if (format.sampling != sampling_of(settings))
    throw InputError(
        "raw Reed-Solomon takes RGB, and every other codec 4:2:0; convert the pictures");
  if (sampling_of(settings) == Sampling::kRgb)
    return std::make_unique<raw::RgbTransmitter>(settings, format, stream);
  if (settings.codec().name() == "raw")
    return std::make_unique<raw::SampleTransmitter>(settings, format, stream);
  if (settings.codec().name() == "h264")
    return std::make_unique<h264::RtpTransmitter>(settings, format, stream);
  if (settings.codec().name() == "wyner-ziv")
    return std::make_unique<wyner_ziv::ParityTransmitter>(settings, format, stream);
  return std::make_unique<H263Transmitter>(settings, format, stream);
}

}  // namespace

void Sender::check(const v1::Settings& settings, const VideoFormat& format) {
  check_size(settings, format.size);
  if (sampling_of(settings) == Sampling::kRgb) {
    raw::coding_for(for_codec(settings), format.size);
  } else if (settings.codec().name() == "raw") {
    for (const Settings& state : timeline(settings)) raw::layout_for(for_codec(state), format.size);
  }
}

Sender::Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream,
               std::optional<wire::StreamKey> key)
    : settings_(settings, kSenderSections),
      format_(format),
      transmitter_(make_transmitter(for_codec(settings_.current()), format, stream)),
      key_(key) {}

Time Sender::next_capture() const { return start_ + format_.duration_of(pictures_sent_); }

v1::SentPicture Sender::send(const Picture& source, Time now) {
  settings_.start(now);
  settings_.take_due_steps(now);
  audience_.forget_the_silent(format_);
  const Duration lost = keep_schedule(now);
  v1::SentPicture record = transmit(source, now);
  announce_colour(record);
  record.set_frame(pictures_sent_++);
  record.set_capture_us(now.time_since_epoch().count());
  record.set_behind(lost > Duration{});
  record.set_behind_us(lost.count());
  record.set_damage_reports(std::exchange(damage_reports_, 0));

  count(record);
  return record;
}

void Sender::finish(Time now) {
  if (std::exchange(ended_, true)) return;
  statuses_.push_back(status(now));
  if (pictures_sent_ == 0) return;
  transmitter_->announce_end(now);
  if (repairer_) leaving_ = now + repairer_->patience();
  constexpr int kMarkers = Transmitter::kEndGaps.size();
  counts_.set_end_markers(kMarkers);
  counts_.set_datagrams_sent(counts_.datagrams_sent() + kMarkers);
  counts_.set_wire_bytes(counts_.wire_bytes() + kMarkers * std::int64_t{wire::kEndMarkerBytes});
  if (!key_) return;
  closing_tags_.emplace().set_frame(pictures_sent_ - 1);
  closing_tags_->set_supplement(true);
  closing_tags_->set_wire_bytes(kMarkers * wire::StreamKey::kTagBytes);
}

void Sender::receive(const v1::Feedback& feedback, Time now) {
  if (audience_.hear(feedback.receiver(), {}) == nullptr) return;
  transmitter_->hear(feedback.receiver());
  if (feedback.has_probe()) {
    v1::SenderStatus& answer = statuses_.emplace_back(status(now));
    *answer.mutable_probe() = feedback.probe();
    answer.set_receiver(feedback.receiver());
  }
  if (feedback.stream() != transmitter_->header().stream) return;
  if (feedback.has_damage() || feedback.has_nack()) {
    ++damage_reports_;
    counts_.set_damage_reports(counts_.damage_reports() + 1);
  }
  transmitter_->receive(feedback, now);
  if (repairer_) repairer_->receive(feedback, transmitter_->bytes_to_spare(), now);
}

Sender::Output Sender::poll(Time now) {
  Output output{transmitter_->take_due(now), std::exchange(statuses_, {}),
                transmitter_->take_supplements()};
  if (repairer_) {
    output.datagrams = repairer_->pass(std::move(output.datagrams), now);
    if (auto record = repairer_->take_record()) {
      transmitter_->charge(record->wire_bytes());
      record->set_frame(pictures_sent_ - 1);
      output.supplements.push_back(std::move(*record));
    }
  }
  if (colour_datagram_)
    output.datagrams.insert(output.datagrams.begin(),
                            *std::exchange(colour_datagram_, std::nullopt));
  if (leaving_ && leaving_ <= now) leaving_.reset();
  if (key_) {
    for (Bytes& datagram : output.datagrams) key_->add_tag(datagram);
    transmitter_->charge(output.datagrams.size() * wire::StreamKey::kTagBytes);
  }
  if (closing_tags_) output.supplements.push_back(*std::exchange(closing_tags_, std::nullopt));
  for (v1::SentPicture& supplement : output.supplements) count(supplement);
  return output;
}

std::optional<Time> Sender::next_wakeup() const {
  return earliest(transmitter_->next_due(), leaving_);
}

/// Repair is booked to whichever picture is the newest when it leaves.
bool Sender::may_add_to(std::int64_t picture) const {
  return transmitter_->may_add_to(picture) ||
         (repairer_ && picture == pictures_sent_ - 1 && (!ended_ || next_wakeup()));
}

std::vector<std::string> Sender::change(std::span<const std::string> assignments, Time now) {
  settings_.take_due_steps(now);
  return settings_.change(assignments, now);
}

v1::SenderCounts Sender::counts() const {
  v1::SenderCounts counts = counts_;
  counts.set_frames(pictures_sent_);
  counts.set_receivers(receivers());
  counts.set_stream(transmitter_->header().stream);
  return counts;
}

v1::SentPicture Sender::transmit(const Picture& source, Time now) {
  const Settings& settings = settings_.current();
  if (!repairer_ && repair::Repairer::is_wanted(settings))
    repairer_.emplace(format_, transmitter_->header().stream);
  if (!repairer_) return transmitter_->send(source, pictures_sent_, settings, now);
  const repair::Repairer::Plan plan = repairer_->plan(settings, now);
  transmitter_->expect_repair(plan.outlook);
  Settings steered = for_codec(settings);
  steered.mutable_link()->set_budget_kbps(plan.budget_kbps);
  return transmitter_->send(source, pictures_sent_, steered, now);
}

/// With each of the first few pictures, in case one is lost, and then with the description. H.264
/// states its colour itself.
void Sender::announce_colour(v1::SentPicture& record) {
  constexpr int kFirstPictures = 5;
  if (!format_.colour.is_known() || transmitter_->description().h264 ||
      receivers() >= expected_receivers_ ||
      (pictures_sent_ >= kFirstPictures && !transmitter_->is_description_due(pictures_sent_)))
    return;
  const std::size_t size =
      colour_datagram_
          .emplace(wire::write_colour_datagram({transmitter_->header().stream, format_.colour}))
          .size();
  transmitter_->charge(size);
  record.set_repair_datagrams(record.repair_datagrams() + 1);
  record.set_wire_bytes(record.wire_bytes() + static_cast<int>(size));
}

/// It adds the key's tags to the record first.
void Sender::count(v1::SentPicture& record) {
  const int datagrams = record.datagrams() + record.repair_datagrams();
  if (key_)
    record.set_wire_bytes(record.wire_bytes() + datagrams * int{wire::StreamKey::kTagBytes});
  counts_.set_behind_us(counts_.behind_us() + record.behind_us());
  counts_.set_datagrams_sent(counts_.datagrams_sent() + datagrams);
  counts_.set_wire_bytes(counts_.wire_bytes() + record.wire_bytes());
  counts_.set_repairs(counts_.repairs() + (record.repaired() ? 1 : 0));
}

/// After a stall the schedule starts again from now, so that no burst of pictures follows. Returns
/// the time that was lost so.
Duration Sender::keep_schedule(Time now) {
  const Duration late = pictures_sent_ == 0 ? Duration{} : now - next_capture();
  if (pictures_sent_ > 0 && late <= format_.duration_of(1)) return {};
  start_ = now - format_.duration_of(pictures_sent_);
  return late;
}

v1::SenderStatus Sender::status(Time now) const {
  const Bytes description = wire::write_description(transmitter_->description());
  v1::SenderStatus status;
  status.set_stream(transmitter_->header().stream);
  status.set_description(description.data(), description.size());
  status.set_clock(wire::to_timestamp(now));
  status.set_pictures_sent(static_cast<std::uint32_t>(pictures_sent_));
  status.set_newest_timestamp(transmitter_->header().timestamp);
  status.set_ended(ended_);
  status.set_colour(format_.colour.packed());
  status.set_wants_link_reports(adapts(settings_.current().fec()));
  // As the settings have it, so that a receiver is ready for the first picture.
  const v1::RepairSettings& repair = settings_.current().repair();
  status.set_wants_path_reports(repair::Repairer::is_wanted(settings_.current()));
  status.set_resends(repair.retransmit());
  if (repair.parity() != "0") status.set_parity_span(repairer_ ? repairer_->span() : 1);
  return status;
}

}  // namespace rainfade
