#include "sender/codecs/h263/h263_sender.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"

namespace rainfade {
namespace {

/// The description goes with the first few pictures that it holds for, in case one is lost.
constexpr int kOpeningPictures = 5;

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

}  // namespace

H263Transmitter::H263Transmitter(const Settings& settings, const VideoFormat& format,
                                 std::uint32_t stream)
    : Transmitter(describe(settings, format), stream),
      encoder_(settings.codec(), format, settings.seed()),
      selector_(description_) {}

v1::SentPicture H263Transmitter::send(const Picture& source, std::int64_t number,
                                      const Settings& settings, Time now) {
  number_ = number;
  follow(settings);
  const Encoded encoded = encode(source, settings, now);
  const auto& [prediction, packing, coded] = encoded;
  selector_.add(prediction, coded.reconstruction);
  usual_bits_ =
      std::lerp(usual_bits_, 8.0 * static_cast<double>(coded.bytes.size()), number_ == 0 ? 1 : 0.3);

  header_.protection = packing.protection;
  header_.picture = static_cast<std::uint32_t>(number_);
  header_.timestamp = wire::to_timestamp(now);
  header_.reference_distance = prediction.distance;
  header_.quant = coded.quant;
  v1::SentPicture record = queue_datagrams(encoded, now);
  if (budget_) budget_->spend(record.wire_bytes());

  motion_.assign(coded.intra.size(), std::nullopt);
  for (std::size_t index = 0; prediction.distance == 1 && index < motion_.size(); ++index) {
    if (!coded.intra[index]) motion_[index] = coded.reconstruction->vectors[index];
  }

  const Picture& reconstruction = *coded.reconstruction->picture;
  record.set_quant(coded.quant);
  record.set_code_rate(packing.protection.code_rate());
  record.set_reference_distance(prediction.distance);
  record.set_intra_mbs(coded.intra_macroblocks);
  refreshed_ = prediction.refresh;
  record.set_refreshed_mbs(refreshed_.count());
  record.set_repaired(prediction.repairs);
  record.set_soft_flips(coded.soft_errors.flips);
  record.set_soft_detections(coded.soft_errors.detections);
  record.set_soft_misses(coded.soft_errors.misses);
  record.set_soft_false_alarms(coded.soft_errors.false_alarms);
  record.set_psnr_y(psnr_y(source, reconstruction));
  record.set_fingerprint(reconstruction.fingerprint());
  record.set_source_fingerprint(source.fingerprint());

  return record;
}

void H263Transmitter::receive(const v1::Feedback& feedback, Time now) {
  if (feedback.has_link()) codes_.receive(feedback.receiver(), feedback.link(), now);
  selector_.receive(feedback);
}

void H263Transmitter::follow(const Settings& settings) {
  const wire::Description description = describe(settings, description_.format);
  if (description != description_) described_since_ = number_;
  description_ = description;
  selector_.configure(description);
  encoder_.configure(settings.codec());
  follow_budget(settings, 1);
}

Packing H263Transmitter::packing_for(const Prediction& prediction, const Settings& settings,
                                     Time now) {
  const bool intra = prediction.distance == 0;
  Packing packing{static_cast<std::size_t>(settings.link().mtu()), {}};

  packing.described =
      number_ < described_since_ + kOpeningPictures || intra || is_description_due(number_);

  const v1::FecSettings& fec = settings.fec();
  const bool repairable = description_.ifr || description_.newpred != wire::Newpred::kOff;
  packing.protection = protection_for(
      fec, adapts(fec) ? &codes_.select({usual_bits_, intra, repairable}, now) : nullptr);
  return packing;
}

H263Transmitter::Encoded H263Transmitter::encode(const Picture& source, const Settings& settings,
                                                 Time now) {
  const Prediction prediction = encoder_.intra_due() ? Prediction{} : selector_.select();
  const Packing packing = packing_for(prediction, settings, now);
  encoder_.set_datagram_bytes(packing.capacity());
  if (!budget_) return {prediction, packing, encoder_.encode(source, prediction)};

  budget_->begin_picture();
  const bool first = number_ == 0;
  const double aim = first ? budget_->opening_aim() : budget_->aim(encoder_.to_intra());
  const auto load = [&](const h263::CodedPicture& coded) {
    return static_cast<double>(packing.wire_bytes(coded)) / std::max(budget_->limit(), 1.0);
  };
  const Allowance allowance{8 * packing.video_bytes(aim), 8 * packing.video_bytes(budget_->share()),
                            load, !first && !budget_->is_full()};
  if (auto coded = encoder_.encode(source, prediction, allowance)) {
    return {prediction, packing, std::move(*coded)};
  }
  const Prediction previous = selector_.previous();
  const Packing lighter = packing_for(previous, settings, now);
  encoder_.set_datagram_bytes(lighter.capacity());
  return {previous, lighter, encoder_.repeat(previous)};
}

v1::SentPicture H263Transmitter::queue_datagrams(const Encoded& encoded, Time now) {
  const h263::CodedPicture& coded = encoded.coded;
  const bool described = encoded.packing.described;
  const std::vector<ByteView> fragments = encoded.packing.fragments(coded);
  if (fragments.size() > wire::kMostFragments) {
    throw RunError("a picture needs more than 65536 datagrams; raise link.mtu or codec.quant");
  }

  std::vector<Bytes> datagrams;
  v1::SentPicture record;
  for (const ByteView fragment : fragments) {
    header_.fragment = static_cast<int>(datagrams.size());
    header_.last_fragment = datagrams.size() + 1 == fragments.size();
    const std::size_t end = fragment.data() - coded.bytes.data() + fragment.size();
    header_.joins_previous = header_.joins_next;
    header_.joins_next = coded.in_packs && !header_.last_fragment &&
                         !std::ranges::binary_search(coded.sync_points, end);
    datagrams.push_back(write(header_, described, fragment, record));
  }
  record.set_video_bytes(static_cast<int>(coded.bytes.size()));
  pacer_.add(std::move(datagrams), now, description_.format.duration_of(1) / 2);
  return record;
}

}  // namespace rainfade
