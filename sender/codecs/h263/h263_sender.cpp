#include "sender/codecs/h263/h263_sender.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"

namespace rainfade {
namespace {

/// The description goes with the first few pictures that it holds for, in case one is lost.
constexpr int kOpeningPictures = 5;

wire::Description describe(const v1::Settings& settings, const VideoFormat& format) {
  const v1::FeedbackSettings& feedback = settings.feedback();
  const v1::CodecSettings& codec = settings.codec();
  wire::Description description{
      format,
      wire::H263Coding{codec.gob_headers() && codec.layout() == "plain", codec.layout() == "resync",
                       erec_level(codec), codec.prediction() == "neighbour"}};
  description.ifr = feedback.ifr();
  if (feedback.newpred() != "off") {
    description.newpred = feedback.newpred() == "ack" ? wire::Newpred::kAck : wire::Newpred::kNack;
    description.references = feedback.references();
  }
  return description;
}

ReferenceSelector::IfrFor ifr_for(const v1::FeedbackSettings& feedback) {
  using enum ReferenceSelector::IfrFor;
  return feedback.ifr_for() == "intra" ? kIntra : kAll;
}

}  // namespace

H263Sender::H263Sender(const Settings& settings, const VideoFormat& format, std::uint32_t stream)
    : CodecSender(describe(settings, format), stream),
      encoder_(settings.codec(), format, settings.seed()),
      selector_(description_) {
  selector_.set_ifr_for(ifr_for(settings.feedback()));
}

CodecSender::Output H263Sender::encode(const Picture& source, const PictureTarget& target,
                                       Time /*now*/) {
  const Encoded encoded = encode_within(source, target);
  const auto& [prediction, packing, coded] = encoded;
  selector_.add(prediction, coded.reconstruction);

  header_.protection = packing.protection;
  header_.reference_distance = prediction.distance;
  header_.quant = coded.quant;
  Output output = packetize(encoded);

  motion_.assign(coded.intra.size(), std::nullopt);
  for (std::size_t index = 0; prediction.distance == 1 && index < motion_.size(); ++index) {
    if (!coded.intra[index]) motion_[index] = coded.reconstruction->vectors[index];
  }

  const Picture& reconstruction = *coded.reconstruction->picture;
  v1::SentPicture& record = output.record;
  record.set_skipped(target.is_skipped);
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
  if (coded.soft_errors.reprocessed) record.set_soft_reprocessed(*coded.soft_errors.reprocessed);
  record.set_psnr_y(psnr_y(source, reconstruction));
  record.set_fingerprint(reconstruction.fingerprint());
  record.set_source_fingerprint(source.fingerprint());
  return output;
}

std::optional<CodecSender::Output> H263Sender::receive(const v1::Feedback& feedback, Time /*now*/) {
  selector_.receive(feedback);
  return std::nullopt;
}

void H263Sender::configure(const Settings& settings) {
  const wire::Description description = describe(settings, description_.format);
  if (description != description_) described_since_ = number_;
  description_ = description;
  selector_.configure(description);
  selector_.set_ifr_for(ifr_for(settings.feedback()));
  encoder_.configure(settings.codec());
}

Packing H263Sender::packing_for(const Prediction& prediction, const PictureTarget& target) const {
  const bool intra = prediction.distance == 0;
  return {target.largest_datagram, intra ? target.keyframe_protection : target.protection,
          number_ < described_since_ + kOpeningPictures || intra || is_description_due()};
}

/// A picture that cannot fit the budget is replaced by a repeat of the one before.
H263Sender::Encoded H263Sender::encode_within(const Picture& source, const PictureTarget& target) {
  const Prediction prediction =
      encoder_.intra_due() || target.needs_keyframe ? Prediction{} : selector_.select();
  const Packing packing = packing_for(prediction, target);
  encoder_.set_datagram_bytes(packing.capacity());
  if (!target.bytes) return {prediction, packing, encoder_.encode(source, prediction)};

  const ByteTarget& bytes = *target.bytes;
  const bool first = number_ == 0;
  const auto load = [&](const h263::CodedPicture& coded) {
    return static_cast<double>(packing.wire_bytes(coded)) / std::max(bytes.limit, 1.0);
  };
  const Allowance allowance{8 * packing.video_bytes(first ? bytes.opening_aim : bytes.aim),
                            8 * packing.video_bytes(bytes.mean), load, !first && bytes.can_save};
  if (auto coded =
          target.is_skipped ? std::nullopt : encoder_.encode(source, prediction, allowance)) {
    return {prediction, packing, std::move(*coded)};
  }
  const Prediction previous = selector_.previous();
  const Packing lighter = packing_for(previous, target);
  encoder_.set_datagram_bytes(lighter.capacity());
  return {previous, lighter, encoder_.repeat(previous)};
}

CodecSender::Output H263Sender::packetize(const Encoded& encoded) {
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
  return {std::move(record), batch_of(std::move(datagrams))};
}

}  // namespace rainfade
