#include "sender/sender.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"
#include "sender/packetizer.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The description goes with the first few pictures that it holds for, in case one is lost, with
/// every I picture, and otherwise this often.
constexpr int kOpeningPictures = 5;
constexpr Duration kDescriptionPeriod = 500ms;

/// The end of the stream is announced several times, so that one burst of loss cannot hide it.
constexpr std::array<Duration, 4> kEndGaps = {1ms, 20ms, 40ms, 80ms};

wire::Description describe(const v1::Settings& settings, const VideoFormat& format) {
  const v1::FeedbackSettings& feedback = settings.feedback();
  wire::Description description{format};
  description.video_packets = settings.codec().layout() == "resync";
  description.gob_headers = settings.codec().gob_headers() && !description.video_packets;
  description.ifr = feedback.ifr();
  if (feedback.newpred() != "off") {
    description.newpred = feedback.newpred() == "ack" ? wire::Newpred::kAck : wire::Newpred::kNack;
    description.references = feedback.references();
  }
  return description;
}

wire::Protection protection_for(const v1::FecSettings& fec) {
  if (fec.code() == "none") return {};
  return {&fec::punctured_code(fec.rate()), fec.interleave(), fec.decision() == "soft"};
}

}  // namespace

Sender::Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream)
    : settings_(settings, kSenderSections),
      description_(describe(settings, format)),
      encoder_(settings.codec(), format),
      selector_(description_) {
  header_.stream = stream;
}

Time Sender::next_capture() const {
  return start_ + description_.format.duration_of(pictures_sent_);
}

v1::SentPicture Sender::send(const Picture& source, Time now) {
  follow_settings(now);
  v1::SentPicture record;
  record.set_behind(!keep_schedule(now));

  const Prediction prediction = encoder_.intra_due() ? Prediction{} : selector_.select();
  const h263::CodedPicture coded = encoder_.encode(source, prediction);
  selector_.add(prediction, coded.reconstruction);

  header_.picture = static_cast<std::uint32_t>(pictures_sent_);
  header_.timestamp = wire::to_timestamp(now);
  header_.reference_distance = prediction.distance;
  header_.quant = coded.quant;
  queue_datagrams(coded, now, record);

  const Picture& reconstruction = *coded.reconstruction->picture;
  record.set_frame(pictures_sent_++);
  record.set_capture_us(now.time_since_epoch().count());
  record.set_quant(coded.quant);
  record.set_reference_distance(prediction.distance);
  record.set_intra_mbs(coded.intra_macroblocks);
  record.set_refreshed_mbs(prediction.refresh.count());
  record.set_repaired(prediction.repairs);
  record.set_damage_reports(std::exchange(damage_reports_, 0));
  record.set_psnr_y(psnr_y(source, reconstruction));
  record.set_fingerprint(reconstruction.fingerprint());
  record.set_source_fingerprint(source.fingerprint());

  counts_.set_datagrams_sent(counts_.datagrams_sent() + record.datagrams());
  counts_.set_wire_bytes(counts_.wire_bytes() + record.wire_bytes());
  counts_.set_repairs(counts_.repairs() + (record.repaired() ? 1 : 0));
  return record;
}

void Sender::finish(Time now) {
  if (std::exchange(ended_, true)) return;
  statuses_.push_back(status(now));
  if (pictures_sent_ == 0) return;
  header_.end_of_stream = true;
  for (const Duration gap : kEndGaps) {
    ++header_.sequence;
    pacer_.add_after(gap, wire::write_datagram({header_, std::nullopt, {}}), now);
    counts_.set_end_markers(counts_.end_markers() + 1);
    counts_.set_datagrams_sent(counts_.datagrams_sent() + 1);
    counts_.set_wire_bytes(counts_.wire_bytes() + wire::kEndMarkerBytes);
  }
}

void Sender::receive(const v1::Feedback& feedback, Time now) {
  if (!selector_.hear(feedback.receiver())) return;
  if (feedback.has_probe()) {
    v1::SenderStatus& answer = statuses_.emplace_back(status(now));
    *answer.mutable_probe() = feedback.probe();
    answer.set_receiver(feedback.receiver());
  }
  if (feedback.stream() != header_.stream) return;
  if (feedback.has_damage() || feedback.has_nack()) {
    ++damage_reports_;
    counts_.set_damage_reports(counts_.damage_reports() + 1);
  }
  selector_.receive(feedback);
}

Sender::Output Sender::poll(Time now) {
  return {pacer_.take_due(now), std::exchange(statuses_, {})};
}

std::vector<std::string> Sender::change(std::span<const std::string> assignments, Time now) {
  while (settings_.take_step(now)) {
  }
  return settings_.change(assignments, now);
}

v1::SenderCounts Sender::counts() const {
  v1::SenderCounts counts = counts_;
  counts.set_frames(pictures_sent_);
  counts.set_receivers(receivers());
  counts.set_stream(header_.stream);
  return counts;
}

void Sender::follow_settings(Time now) {
  settings_.start(now);
  while (settings_.take_step(now)) {
  }
  const Settings& settings = settings_.current();
  const wire::Description description = describe(settings, description_.format);
  if (description != description_) described_since_ = pictures_sent_;
  description_ = description;
  selector_.configure(description);
  encoder_.configure(settings.codec());
  header_.protection = protection_for(settings.fec());
}

/// After a stall the schedule starts again from now, so that no burst of pictures follows.
bool Sender::keep_schedule(Time now) {
  const VideoFormat& format = description_.format;
  const bool first = pictures_sent_ == 0;
  const bool kept = first || now <= next_capture() + format.duration_of(1);
  if (first || !kept) start_ = now - format.duration_of(pictures_sent_);
  return kept;
}

void Sender::queue_datagrams(const h263::CodedPicture& coded, Time now, v1::SentPicture& record) {
  // Counted in pictures, not by the clock, so that a live run sends the same bytes as a simulated
  // one.
  const std::int64_t period =
      std::max<std::int64_t>(description_.format.pictures_in(kDescriptionPeriod), 1);
  const bool described = pictures_sent_ < described_since_ + kOpeningPictures ||
                         header_.reference_distance == 0 || pictures_sent_ % period == 0;
  const std::vector<ByteView> fragments = cut_into_fragments(
      coded.bytes, coded.sync_points,
      wire::payload_capacity(settings_.current().link().mtu(), header_.protection, described));
  if (fragments.size() > wire::kMostFragments) {
    throw RunError("a picture needs more than 65536 datagrams; raise link.mtu or codec.quant");
  }

  std::vector<Bytes> datagrams;
  std::size_t parity_bytes = 0;
  std::size_t wire_bytes = 0;
  for (const ByteView fragment : fragments) {
    ++header_.sequence;
    header_.fragment = static_cast<int>(datagrams.size());
    header_.last_fragment = datagrams.size() + 1 == fragments.size();
    datagrams.push_back(
        wire::write_datagram({header_, described ? std::optional(description_) : std::nullopt,
                              Bytes(fragment.begin(), fragment.end())}));
    parity_bytes += wire::parity_size(fragment.size(), header_.protection);
    wire_bytes += datagrams.back().size();
  }
  record.set_datagrams(static_cast<int>(datagrams.size()));
  record.set_video_bytes(static_cast<int>(coded.bytes.size()));
  record.set_parity_bytes(static_cast<int>(parity_bytes));
  record.set_wire_bytes(static_cast<int>(wire_bytes));
  pacer_.add(std::move(datagrams), now, description_.format.duration_of(1) / 2);
}

v1::SenderStatus Sender::status(Time now) const {
  const Bytes description = wire::write_description(description_);
  v1::SenderStatus status;
  status.set_stream(header_.stream);
  status.set_description(description.data(), description.size());
  status.set_clock(wire::to_timestamp(now));
  status.set_pictures_sent(static_cast<std::uint32_t>(pictures_sent_));
  status.set_newest_timestamp(header_.timestamp);
  status.set_ended(ended_);
  return status;
}

}  // namespace rainfade
