#include "sender/codecs/rtp_video/rtp_video_sender.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/video/quality.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// A nack comes a long way behind its picture only after an outage, when newer ones follow it.
constexpr std::size_t kLongestChain = 4096;

/// Slices of a few bytes would be all header. A longer one is sent in fragments.
constexpr std::size_t kLeastSliceBytes = 300;

/// What has been saved up is spent slowly, since a burst would fill a queue on the link.
constexpr double kMostOfShare = 1.25;

wire::Description describe_standard(const StandardCodec& codec, const Settings& settings,
                                    const VideoFormat& format) {
  wire::Description description{format, codec.coding};
  if (settings.feedback().newpred() != "off") {
    description.newpred = wire::Newpred::kNack;
    description.references = codec.stored_pictures;
  }
  return description;
}

/// The QP whose step is as large as that of codec.quant, which is on H.263's scale.
int qp_like(int h263_quant) { return static_cast<int>(std::lrint(10 + 6 * std::log2(h263_quant))); }

}  // namespace

RtpVideoSender::RtpVideoSender(StandardCodec codec, const Settings& settings,
                               const VideoFormat& format, std::uint32_t stream)
    : CodecSender(describe_standard(codec, settings, format), stream), codec_(std::move(codec)) {}

CodecSender::Output RtpVideoSender::encode(const Picture& source, const PictureTarget& target,
                                           Time /*now*/) {
  using enum VideoEncoder::Keyframe;
  aim_encoder(target);
  const bool has_reference = !chain_.empty() && number_ - chain_.back() < codec_.stored_pictures;
  const VideoEncoder::Coded coded =
      encoder_->encode(source, number_, has_reference ? kIfDue : kForced);
  header_.reference_distance = coded.is_keyframe ? 0 : static_cast<int>(number_ - chain_.back());
  if (coded.is_keyframe) chain_.clear();
  chain_.push_back(number_);
  if (chain_.size() > kLongestChain) chain_.pop_front();

  Output output = packetize(coded, target);
  v1::SentPicture& record = output.record;
  header_share_ =
      std::lerp(header_share_, 1 - 1.0 * record.video_bytes() / record.wire_bytes(), 0.1);
  const int intra = coded.is_keyframe ? source.grid().count() : 0;
  record.set_repaired(std::exchange(was_cut_, false));
  record.set_intra_mbs(intra);
  refreshed_ = MacroblockRange::all_of(record.repaired() ? intra : 0);
  record.set_refreshed_mbs(refreshed_.count());
  record.set_quant(coded.quant);
  record.set_code_rate(1);
  record.set_reference_distance(header_.reference_distance);
  record.set_psnr_y(psnr_y(source, coded.reconstruction));
  record.set_fingerprint(coded.reconstruction.fingerprint());
  record.set_source_fingerprint(source.fingerprint());
  return output;
}

/// A nack for a picture that nothing depends on any more has been acted on already.
std::optional<CodecSender::Output> RtpVideoSender::receive(const v1::Feedback& feedback,
                                                           Time /*now*/) {
  const v1::Nack& nack = feedback.nack();
  if (!feedback.has_nack() || description_.newpred == wire::Newpred::kOff ||
      !std::ranges::binary_search(chain_, nack.picture()))
    return std::nullopt;
  const bool has_clean = nack.has_newest_clean() && nack.newest_clean() < nack.picture();
  const auto first_bad =
      has_clean ? std::ranges::upper_bound(chain_, nack.newest_clean()) : chain_.begin();
  encoder_->forget_from(*first_bad);
  chain_.erase(first_bad, chain_.end());
  was_cut_ = true;
  return std::nullopt;
}

void RtpVideoSender::configure(const Settings& settings) {
  description_ = describe_standard(codec_, settings, description_.format);
  settings_ = settings.codec();
}

/// An encoder can change its bitrate in mid-stream. For anything else it is opened again.
void RtpVideoSender::aim_encoder(const PictureTarget& target) {
  const VideoFormat& format = description_.format;
  double kbps = settings_.bitrate_kbps();
  if (target.bytes) {
    const double bytes = std::min(target.bytes->aim, kMostOfShare * target.bytes->mean);
    const double allowed = bytes * (1 - header_share_) * 8 * format.rate.value() / 1000;
    kbps = kbps > 0 ? std::min(kbps, allowed) : allowed;
  }

  const std::size_t room = target.largest_datagram - wire::kRtpHeaderBytes;
  const VideoEncoder::Options options{
      format,
      settings_.preset(),
      kbps > 0 ? std::nullopt : std::optional(qp_like(settings_.quant())),
      settings_.slices() ? std::max(room, kLeastSliceBytes) : 0,
      settings_.intra_period(),
      settings_.intra_refresh() && settings_.intra_period() > 1,
      description_.newpred != wire::Newpred::kOff};
  if (!encoder_ || options_ != options) {
    encoder_ = codec_.open(options_ = options, kbps);
    chain_.clear();
  } else if (kbps > 0) {
    encoder_->set_target(kbps, target.expects_damage ? options.slice_bytes : 0);
  }
}

CodecSender::Output RtpVideoSender::packetize(const VideoEncoder::Coded& coded,
                                              const PictureTarget& target) {
  const std::size_t mtu = target.best_datagram;
  std::vector<Bytes> leading;
  std::vector<wire::Datagram> parts;
  wire::Header header = header_;
  header.content = wire::Content::kRtpVideo;
  v1::SentPicture record;
  const auto add = [&](ByteView unit) {
    // All of the first picture's have it, since a receiver keeps none from before the description.
    const bool described =
        header.picture == 0 || (parts.empty() && (coded.is_keyframe || is_description_due()));
    const std::size_t room =
        mtu - wire::kRtpHeaderBytes - (described ? wire::kRtpDescriptionBytes : 0);
    for (Bytes& payload : codec_.payload_format->packetize(unit, room))
      parts.push_back(
          {header, described ? std::optional(description_) : std::nullopt, std::move(payload)});
  };
  for (const VideoEncoder::Unit& unit : coded.units) {
    const ByteView bytes = unit.without_start_code();
    record.set_video_bytes(record.video_bytes() + static_cast<int>(bytes.size()));
    if (unit.macroblocks.empty()) {
      leading.emplace_back(bytes.begin(), bytes.end());
      continue;
    }
    if (!leading.empty()) {
      const Bytes together = codec_.payload_format->aggregate(leading);
      const bool fits = together.size() + wire::kRtpHeaderBytes + wire::kRtpDescriptionBytes <= mtu;
      if (fits) leading.assign(1, together);
      std::ranges::for_each(leading, add);
      leading.clear();
    }
    header.slice_end = unit.macroblocks.last + 1;
    add(bytes);
  }

  parts.back().header.last_fragment = true;
  std::vector<Bytes> datagrams;
  for (wire::Datagram& part : parts) {
    part.header.sequence = ++header_.sequence;
    record.set_wire_bytes(record.wire_bytes() +
                          static_cast<int>(datagrams.emplace_back(wire::write_rtp(part)).size()));
  }
  record.set_datagrams(static_cast<int>(datagrams.size()));
  return {std::move(record), batch_of(std::move(datagrams))};
}

}  // namespace rainfade
