#include "sender/sender.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"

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
  description.gob_headers = settings.codec().gob_headers() && settings.codec().layout() == "plain";
  description.erec = erec_level(settings.codec());
  description.from_neighbours = settings.codec().prediction() == "neighbour";
  description.ifr = feedback.ifr();
  if (feedback.newpred() != "off") {
    description.newpred = feedback.newpred() == "ack" ? wire::Newpred::kAck : wire::Newpred::kNack;
    description.references = feedback.references();
  }
  return description;
}

bool adapts(const v1::FecSettings& fec) { return fec.code() != "none" && fec.rate() == "auto"; }

}  // namespace

Sender::Sender(const v1::Settings& settings, const VideoFormat& format, std::uint32_t stream)
    : settings_(settings, kSenderSections),
      description_(describe(settings, format)),
      encoder_(settings.codec(), format, settings.seed()),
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

  const Encoded encoded = encode(source, now);
  const auto& [prediction, packing, coded] = encoded;
  selector_.add(prediction, coded.reconstruction);
  usual_bits_ = std::lerp(usual_bits_, 8.0 * static_cast<double>(coded.bytes.size()),
                          pictures_sent_ == 0 ? 1 : 0.3);

  header_.protection = packing.protection;
  header_.picture = static_cast<std::uint32_t>(pictures_sent_);
  header_.timestamp = wire::to_timestamp(now);
  header_.reference_distance = prediction.distance;
  header_.quant = coded.quant;
  queue_datagrams(encoded, now, record);
  if (budget_) budget_->spend(record.wire_bytes());

  motion_.assign(coded.intra.size(), std::nullopt);
  for (std::size_t index = 0; prediction.distance == 1 && index < motion_.size(); ++index) {
    if (!coded.intra[index]) motion_[index] = coded.reconstruction->vectors[index];
  }

  const Picture& reconstruction = *coded.reconstruction->picture;
  record.set_frame(pictures_sent_++);
  record.set_capture_us(now.time_since_epoch().count());
  record.set_quant(coded.quant);
  record.set_code_rate(packing.protection.code_rate());
  record.set_reference_distance(prediction.distance);
  record.set_intra_mbs(coded.intra_macroblocks);
  record.set_refreshed_mbs(prediction.refresh.count());
  record.set_repaired(prediction.repairs);
  record.set_damage_reports(std::exchange(damage_reports_, 0));
  record.set_soft_flips(coded.soft_errors.flips);
  record.set_soft_detections(coded.soft_errors.detections);
  record.set_soft_misses(coded.soft_errors.misses);
  record.set_soft_false_alarms(coded.soft_errors.false_alarms);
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
  header_.joins_previous = false;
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
  if (feedback.has_link()) codes_.receive(feedback.receiver(), feedback.link(), now);
  selector_.receive(feedback);
}

Sender::Output Sender::poll(Time now) {
  return {pacer_.take_due(now), std::exchange(statuses_, {})};
}

std::vector<std::string> Sender::change(std::span<const std::string> assignments, Time now) {
  take_due_steps(now);
  return settings_.change(assignments, now);
}

v1::SenderCounts Sender::counts() const {
  v1::SenderCounts counts = counts_;
  counts.set_frames(pictures_sent_);
  counts.set_receivers(receivers());
  counts.set_stream(header_.stream);
  return counts;
}

void Sender::take_due_steps(Time now) {
  while (settings_.take_step(now)) {
  }
}

void Sender::follow_settings(Time now) {
  settings_.start(now);
  take_due_steps(now);
  const Settings& settings = settings_.current();
  const wire::Description description = describe(settings, description_.format);
  if (description != description_) described_since_ = pictures_sent_;
  description_ = description;
  selector_.configure(description);
  encoder_.configure(settings.codec());

  const double kbps = settings.link().budget_kbps();
  if (kbps == 0) return budget_.reset();
  if (!budget_) budget_.emplace(kbps, description.format, kEndGaps.size() * wire::kEndMarkerBytes);
  budget_->set_rate(kbps);
}

/// After a stall the schedule starts again from now, so that no burst of pictures follows.
bool Sender::keep_schedule(Time now) {
  const VideoFormat& format = description_.format;
  const bool first = pictures_sent_ == 0;
  const bool kept = first || now <= next_capture() + format.duration_of(1);
  if (first || !kept) start_ = now - format.duration_of(pictures_sent_);
  return kept;
}

Packing Sender::packing_for(const Prediction& prediction, Time now) {
  const Settings& settings = settings_.current();
  const bool intra = prediction.distance == 0;
  Packing packing{static_cast<std::size_t>(settings.link().mtu()), {}};

  // Counted in pictures, not by the clock, so that a live run sends the same bytes as a simulated
  // one.
  const std::int64_t period =
      std::max<std::int64_t>(description_.format.pictures_in(kDescriptionPeriod), 1);
  packing.described =
      pictures_sent_ < described_since_ + kOpeningPictures || intra || pictures_sent_ % period == 0;

  const v1::FecSettings& fec = settings.fec();
  if (fec.code() == "none") return packing;
  const bool repairable = description_.ifr || description_.newpred != wire::Newpred::kOff;
  const fec::PuncturedCode& code = adapts(fec)
                                       ? codes_.select({usual_bits_, intra, repairable}, now)
                                       : fec::punctured_code(fec.rate());
  packing.protection = {&code, fec.interleave(), fec.decision() == "soft"};
  return packing;
}

Sender::Encoded Sender::encode(const Picture& source, Time now) {
  const Prediction prediction = encoder_.intra_due() ? Prediction{} : selector_.select();
  const Packing packing = packing_for(prediction, now);
  encoder_.set_datagram_bytes(packing.capacity());
  if (!budget_) return {prediction, packing, encoder_.encode(source, prediction)};

  budget_->begin_picture();
  const bool first = pictures_sent_ == 0;
  const double aim = first ? budget_->opening_aim() : budget_->aim(encoder_.to_intra());
  const auto load = [&](const h263::CodedPicture& coded) {
    return static_cast<double>(packing.wire_bytes(coded)) / std::max(budget_->limit(), 1.0);
  };
  const Allowance allowance{8 * packing.video_bytes(aim), load, !first && !budget_->is_full()};
  if (auto coded = encoder_.encode(source, prediction, allowance)) {
    return {prediction, packing, std::move(*coded)};
  }
  const Prediction previous = selector_.previous();
  const Packing lighter = packing_for(previous, now);
  encoder_.set_datagram_bytes(lighter.capacity());
  return {previous, lighter, encoder_.repeat(previous)};
}

void Sender::queue_datagrams(const Encoded& encoded, Time now, v1::SentPicture& record) {
  const h263::CodedPicture& coded = encoded.coded;
  const bool described = encoded.packing.described;
  const std::vector<ByteView> fragments = encoded.packing.fragments(coded);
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
    const std::size_t end = fragment.data() - coded.bytes.data() + fragment.size();
    header_.joins_previous = header_.joins_next;
    header_.joins_next = coded.in_packs && !header_.last_fragment &&
                         !std::ranges::binary_search(coded.sync_points, end);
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
  status.set_wants_link_reports(adapts(settings_.current().fec()));
  return status;
}

}  // namespace rainfade
