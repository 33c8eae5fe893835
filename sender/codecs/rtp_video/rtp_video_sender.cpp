#include "sender/codecs/rtp_video/rtp_video_sender.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "common/video/quality.hpp"
#include "common/wire/rtp.hpp"

namespace rainfade {
namespace {

/// A nack comes a long way behind its picture only after an outage, when newer ones follow it.
constexpr std::size_t kLongestChain = 4096;

/// Slices of a few bytes would be all header. A longer one is sent in fragments.
constexpr std::size_t kLeastSliceBytes = 300;

/// A picture that would fit one datagram is cut in two for a train, unless a half is under this.
constexpr std::size_t kLeastOfPair = 50;

/// What has been saved up is spent slowly, since a burst would fill a queue on the link.
constexpr double kMostOfShare = 1.25;

/// The bounds on a picture's limit, in times its aim. Under the first the limit would do all the
/// steering, and past the second one picture would starve too many after it.
constexpr double kLeastOverAim = 1.5;
constexpr double kMostOverAim = 4;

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

/// The most payload that a datagram of `size` holds.
std::size_t room_in(std::size_t size, wire::Protection protection, bool described) {
  if (protection.code) return wire::payload_capacity(size, protection, described);
  return size - wire::kRtpHeaderBytes - (described ? wire::kRtpDescriptionBytes : 0);
}

}  // namespace

RtpVideoSender::RtpVideoSender(StandardCodec codec, const Settings& settings,
                               const VideoFormat& format, std::uint32_t stream)
    : CodecSender(describe_standard(codec, settings, format), stream), codec_(std::move(codec)) {}

CodecSender::Output RtpVideoSender::encode(const Picture& source, const PictureTarget& target,
                                           Time /*now*/) {
  using enum VideoEncoder::Keyframe;
  if (target.is_skipped && reconstruction_) return skip(source);
  if (target.needs_keyframe) chain_.clear();
  aim_encoder(target, !has_reference());
  VideoEncoder::Coded coded = encoder_->encode(source, number_, has_reference() ? kIfDue : kForced);
  header_.reference_distance = coded.is_keyframe ? 0 : static_cast<int>(number_ - chain_.back());
  if (coded.is_keyframe) chain_.clear();
  chain_.push_back(number_);
  if (chain_.size() > kLongestChain) chain_.pop_front();
  stored_.push_back(number_);
  if (std::ssize(stored_) >= codec_.stored_pictures) stored_.pop_front();

  Output output = packetize(coded, target);
  v1::SentPicture& record = output.record;
  header_share_ = std::lerp(
      header_share_, 1 - 1.0 * (record.video_bytes() + record.parity_bytes()) / record.wire_bytes(),
      0.1);
  if (options_.is_steered && !coded.is_keyframe && !was_cut_)
    quant_control_.record(record.video_bytes());
  const int intra = coded.is_keyframe ? source.grid().count() : 0;
  record.set_repaired(std::exchange(was_cut_, false));
  record.set_intra_mbs(intra);
  refreshed_ = MacroblockRange::all_of(record.repaired() ? intra : 0);
  record.set_refreshed_mbs(refreshed_.count());
  record.set_quant(coded.quant);
  record.set_reference_distance(header_.reference_distance);
  record.set_psnr_y(psnr_y(source, coded.reconstruction));
  record.set_fingerprint(coded.reconstruction.fingerprint());
  record.set_source_fingerprint(source.fingerprint());
  reconstruction_ = share(std::move(coded.reconstruction));
  return output;
}

/// Nothing is sent, and the next picture's header names the reference before the gap.
CodecSender::Output RtpVideoSender::skip(const Picture& source) const {
  v1::SentPicture record;
  record.set_skipped(true);
  record.set_reference_distance(1);
  record.set_psnr_y(psnr_y(source, *reconstruction_));
  record.set_fingerprint(reconstruction_->fingerprint());
  record.set_source_fingerprint(source.fingerprint());
  return {std::move(record), batch_of({})};
}

/// A nack for a picture that nothing depends on any more has been acted on already.
std::optional<CodecSender::Output> RtpVideoSender::receive(const v1::Feedback& feedback,
                                                           Time /*now*/) {
  const v1::Nack& nack = feedback.nack();
  if (!feedback.has_nack() || description_.newpred == wire::Newpred::kOff ||
      !std::ranges::binary_search(chain_, nack.picture()))
    return std::nullopt;
  const bool has_clean = nack.has_newest_clean() && nack.newest_clean() < nack.picture();
  cut_chain(has_clean ? std::ranges::upper_bound(chain_, nack.newest_clean()) : chain_.begin());
  return std::nullopt;
}

void RtpVideoSender::abandon(std::int64_t picture) {
  if (std::ranges::binary_search(chain_, picture))
    cut_chain(std::ranges::lower_bound(chain_, picture));
}

void RtpVideoSender::cut_chain(const std::deque<std::int64_t>::iterator& first_bad) {
  encoder_->forget_from(*first_bad);
  chain_.erase(first_bad, chain_.end());
  was_cut_ = true;
}

void RtpVideoSender::configure(const Settings& settings) {
  description_ = describe_standard(codec_, settings, description_.format);
  settings_ = settings.codec();
}

bool RtpVideoSender::has_reference() const {
  return !chain_.empty() && chain_.back() >= stored_.front() &&
         number_ - chain_.back() < wire::kMostReferences;
}

/// An encoder can change its bitrate and its slices in mid-stream. For anything else it is opened
/// again.
void RtpVideoSender::aim_encoder(const PictureTarget& target, bool is_keyframe) {
  const VideoFormat& format = description_.format;
  const wire::Protection protection = is_keyframe ? target.keyframe_protection : target.protection;
  const double video_share = (1 - header_share_) * protection.code_rate();
  const double kbps_per_byte = 8 * format.rate.value() / 1000;
  double kbps = settings_.bitrate_kbps();
  if (target.bytes) {
    const double bytes = std::min(target.bytes->aim, kMostOfShare * target.bytes->mean);
    const double allowed = bytes * video_share * kbps_per_byte;
    kbps = kbps > 0 ? std::min(kbps, allowed) : allowed;
  }

  const auto slice_bytes_under = [&](wire::Protection code) {
    const std::size_t room = room_in(target.largest_datagram, code, false);
    return settings_.slices() ? std::max(room, kLeastSliceBytes) : 0;
  };
  const VideoEncoder::Options options{
      format,
      settings_.preset(),
      kbps > 0 ? std::nullopt : std::optional(qp_like(settings_.quant())),
      slice_bytes_under({}),
      settings_.intra_period(),
      settings_.intra_refresh() && settings_.intra_period() > 1,
      description_.newpred != wire::Newpred::kOff,
      target.bytes && target.bytes->follows_link};
  const bool opens = !encoder_ || options_ != options;
  if (opens) {
    encoder_ = codec_.open(options_ = options, kbps);
    slice_bytes_ = options.slice_bytes;
    chain_.clear();
  }
  // Under a bitrate, slices cost picture quality, so they go where no damage is expected.
  const bool follows_rate = !opens && kbps > 0;
  const bool needs_slices = !follows_rate || target.expects_damage;
  const std::size_t slice_bytes = needs_slices ? slice_bytes_under(protection) : 0;
  if (options.is_steered) {
    const double aim = std::max(kbps / kbps_per_byte, 1.0);
    const double most =
        std::clamp(target.bytes->limit * video_share, kLeastOverAim * aim, kMostOverAim * aim);
    encoder_->steer(quant_control_.next(aim, format.size), most, slice_bytes);
  } else if (std::exchange(slice_bytes_, slice_bytes) != slice_bytes || follows_rate) {
    encoder_->set_target(kbps, slice_bytes);
  }
}

CodecSender::Output RtpVideoSender::packetize(const VideoEncoder::Coded& coded,
                                              const PictureTarget& target) {
  const wire::Protection protection =
      coded.is_keyframe ? target.keyframe_protection : target.protection;
  std::size_t most = std::numeric_limits<std::size_t>::max();
  if (target.wants_train && coded.units.size() == 1)
    most = std::max(coded.units.front().bytes.size() / 2 + 2, kLeastOfPair);
  const auto room = [&](bool described) {
    return std::min(room_in(target.best_datagram, protection, described), most);
  };
  std::vector<Bytes> leading;
  std::vector<wire::Datagram> parts;
  wire::Header header = header_;
  header.content = wire::Content::kRtpVideo;
  header.protection = protection;
  v1::SentPicture record;
  record.set_code_rate(protection.code_rate());
  const auto add = [&](ByteView unit) {
    // All of the first picture's have it, since a receiver of the first release keeps none from
    // before the description.
    const bool described =
        header.picture == 0 || (parts.empty() && (coded.is_keyframe || is_description_due()));
    for (Bytes& payload : codec_.payload_format->packetize(unit, room(described)))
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
      if (together.size() <= room(true)) leading.assign(1, together);
      std::ranges::for_each(leading, add);
      leading.clear();
    }
    header.slice_end = unit.macroblocks.last + 1;
    add(bytes);
  }

  parts.back().header.last_fragment = true;
  std::vector<Bytes> datagrams;
  for (wire::Datagram& part : parts) {
    if (protection.code) {
      datagrams.push_back(write(part.header, part.description.has_value(), part.payload, record));
      continue;
    }
    part.header.sequence = ++header_.sequence;
    record.set_datagrams(record.datagrams() + 1);
    record.set_wire_bytes(record.wire_bytes() +
                          static_cast<int>(datagrams.emplace_back(wire::write_rtp(part)).size()));
  }
  return {std::move(record), batch_of(std::move(datagrams))};
}

}  // namespace rainfade
