#include "sender/codecs/rtp_video/rtp_video_sender.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/video/quality.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade::h264 {
namespace {

/// A nack comes a long way behind its picture only after an outage, when newer ones follow it.
constexpr std::size_t kLongestChain = 4096;

/// Slices of a few bytes would be all header. A longer one is sent in fragments.
constexpr std::size_t kLeastSliceBytes = 300;

/// What has been saved up is spent slowly, since a burst would fill a queue on the link.
constexpr double kMostOfShare = 1.25;

wire::Description describe_h264(const Settings& settings, const VideoFormat& format) {
  wire::Description description{format};
  description.h264 = true;
  if (settings.feedback().newpred() != "off") {
    description.newpred = wire::Newpred::kNack;
    description.references = kStoredPictures;
  }
  return description;
}

/// The one whose steps are as large as H.263's.
int h264_quant(int h263_quant) {
  return static_cast<int>(std::lrint(10 + 6 * std::log2(h263_quant)));
}

}  // namespace

std::string session_description(const std::string& host, int port) {
  return fmt::format(
      "v=0\r\no=- 0 0 IN IP{0} {1}\r\ns=rainfade\r\nc=IN IP{0} {1}\r\nt=0 0\r\nm=video {2} RTP/AVP "
      "{3}\r\n"
      "a=rtpmap:{3} H264/90000\r\na=fmtp:{3} packetization-mode=1\r\n",
      host.find(':') == std::string::npos ? 4 : 6, host, port, wire::kH264PayloadType);
}

RtpTransmitter::RtpTransmitter(const Settings& settings, const VideoFormat& format,
                               std::uint32_t stream)
    : Transmitter(describe_h264(settings, format), stream) {}

v1::SentPicture RtpTransmitter::send(const Picture& source, std::int64_t number,
                                     const Settings& settings, Time now) {
  follow(settings);
  const bool has_reference = !chain_.empty() && number - chain_.back() < kStoredPictures;
  const Encoder::Coded coded = encoder_->encode(
      source, number, has_reference ? Encoder::Key::kIfDue : Encoder::Key::kForced);
  header_.picture = static_cast<std::uint32_t>(number);
  header_.timestamp = wire::to_timestamp(now);
  header_.reference_distance = coded.is_key ? 0 : static_cast<int>(number - chain_.back());
  if (coded.is_key) chain_.clear();
  chain_.push_back(number);
  if (chain_.size() > kLongestChain) chain_.pop_front();

  v1::SentPicture record = queue_datagrams(
      coded, std::min<std::size_t>(settings.link().mtu(), repair_.datagram_bytes), now);
  if (budget_) budget_->spend(record.wire_bytes());
  header_share_ =
      std::lerp(header_share_, 1 - 1.0 * record.video_bytes() / record.wire_bytes(), 0.1);
  const int intra = coded.is_key ? source.grid().count() : 0;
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
  return record;
}

/// A nack for a picture that nothing depends on any more has been acted on already.
void RtpTransmitter::receive(const v1::Feedback& feedback, Time /*now*/) {
  const v1::Nack& nack = feedback.nack();
  if (!feedback.has_nack() || description_.newpred == wire::Newpred::kOff ||
      !std::ranges::binary_search(chain_, nack.picture()))
    return;
  const bool has_clean = nack.has_newest_clean() && nack.newest_clean() < nack.picture();
  const auto first_bad =
      has_clean ? std::ranges::upper_bound(chain_, nack.newest_clean()) : chain_.begin();
  encoder_->forget_from(*first_bad);
  chain_.erase(first_bad, chain_.end());
  was_cut_ = true;
}

/// libx264 can change its rate in mid-stream. For anything else it starts again.
void RtpTransmitter::follow(const Settings& settings) {
  const v1::CodecSettings& codec = settings.codec();
  const VideoFormat format = description_.format;
  description_ = describe_h264(settings, format);
  follow_budget(settings, kPicturesBuffered);
  double kbps = codec.bitrate_kbps();
  if (budget_) {
    budget_->begin_picture();
    const double bytes = std::min(budget_->aim(0), kMostOfShare * budget_->share());
    const double allowed = bytes * (1 - header_share_) * 8 * format.rate.value() / 1000;
    kbps = kbps > 0 ? std::min(kbps, allowed) : allowed;
  }

  const std::size_t room = settings.link().mtu() - wire::kRtpHeaderBytes;
  const Encoder::Options options{format,
                                 codec.preset(),
                                 kbps > 0 ? std::nullopt : std::optional(h264_quant(codec.quant())),
                                 codec.slices() ? std::max(room, kLeastSliceBytes) : 0,
                                 codec.intra_period(),
                                 codec.intra_refresh() && codec.intra_period() > 1,
                                 description_.newpred != wire::Newpred::kOff};
  if (!encoder_ || encoder_->options() != options) {
    encoder_.emplace(options, kbps);
    chain_.clear();
  } else if (kbps > 0) {
    encoder_->steer(kbps, repair_.expects_damage ? options.slice_bytes : 0);
  }
}

v1::SentPicture RtpTransmitter::queue_datagrams(const Encoder::Coded& coded, std::size_t mtu,
                                                Time now) {
  std::vector<Bytes> leading;
  std::vector<wire::Datagram> parts;
  wire::Header header = header_;
  header.content = wire::Content::kH264;
  v1::SentPicture record;
  const auto add = [&](ByteView unit) {
    // All of the first picture's have it, since a receiver keeps none from before the description.
    const bool described = header.picture == 0 ||
                           (parts.empty() && (coded.is_key || is_description_due(header.picture)));
    const std::size_t room =
        mtu - wire::kRtpHeaderBytes - (described ? wire::kRtpDescriptionBytes : 0);
    for (Bytes& payload : wire::payloads_of_unit(unit, room))
      parts.push_back(
          {header, described ? std::optional(description_) : std::nullopt, std::move(payload)});
  };
  for (const Encoder::Unit& unit : coded.units) {
    const ByteView bytes = unit.without_start_code();
    record.set_video_bytes(record.video_bytes() + static_cast<int>(bytes.size()));
    if (unit.macroblocks.empty()) {
      leading.emplace_back(bytes.begin(), bytes.end());
      continue;
    }
    if (!leading.empty()) {
      const Bytes together = wire::aggregate_units(leading);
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
  pacer_.add(std::move(datagrams), now, description_.format.duration_of(1) / 2);
  return record;
}

}  // namespace rainfade::h264
