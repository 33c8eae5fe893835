#include "sender/codecs/rtp_video/rtp_video_sender.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/video/quality.hpp"

namespace rainfade {
namespace {

/// A nack comes a long way behind its picture only after an outage, when newer ones follow it.
constexpr std::size_t kLongestChain = 4096;

/// Slices of a few bytes would be all header. A longer one is sent in fragments.
constexpr std::size_t kLeastSliceBytes = 300;

/// What has been saved up is spent slowly, since a burst would fill a queue on the link.
constexpr double kMostOfShare = 1.25;

/// The bounds on a picture's limit, in times its aim. Under the first the limit would do all the
/// steering, and past the second one picture would starve too many after it.
constexpr double kLeastOverAim = 1.5;
constexpr double kMostOverAim = 4;

/// With no budget to pay back what a keyframe has overspent, it is spread over this many pictures.
constexpr double kPicturesToRepay = 30;

wire::Description describe_standard(const StandardCodec& codec, const Settings& settings,
                                    const VideoFormat& format) {
  wire::Description description{format, codec.coding};
  if (settings.feedback().newpred() != "off") {
    description.newpred = wire::Newpred::kNack;
    description.references = codec.stored_pictures;
  }
  return description;
}

}  // namespace

RtpVideoSender::RtpVideoSender(StandardCodec codec, const Settings& settings,
                               const VideoFormat& format, std::uint32_t stream)
    : RtpSender(describe_standard(codec, settings, format), stream),
      codec_(std::move(codec)),
      level_(*wire::standard_of(codec_.coding), settings, format) {
  if (const Level* given = level_.given())
    codec_.stored_pictures = std::min(codec_.stored_pictures, given->stored_pictures(format.size));
}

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

  Output output = packetize(units_of(coded), coded.is_keyframe, target);
  v1::SentPicture& record = output.record;
  level_.note_picture(record.video_bytes());
  if (options_.is_steered && !target.bytes)
    debt_bytes_ = std::max(debt_bytes_ + record.video_bytes() -
                               125 * settings_.bitrate_kbps() / description_.format.rate.value(),
                           0.0);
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

/// They point into `coded`, or into the parameter sets that it keeps.
std::vector<RtpSender::Unit> RtpVideoSender::units_of(const VideoEncoder::Coded& coded) {
  std::vector<Unit> units;
  for (const VideoEncoder::Unit& unit : coded.units) {
    ByteView bytes = unit.without_start_code();
    if (payload_format_->kind_of(bytes).is_parameter_set) {
      if (units.empty()) parameter_sets_.clear();
      bytes = parameter_sets_.emplace_back(level_.stating_level(bytes));
    }
    units.push_back({bytes, unit.macroblocks.empty() ? 0 : unit.macroblocks.last + 1});
  }
  return units;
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
  // The stream's first parameter sets allow for the schedule, and so only `rainfade ctl` costs
  // this.
  if (level_.follow(settings)) chain_.clear();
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
  if (level_.given() != nullptr) kbps = std::min(kbps, level_.given()->kbps);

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
      description_.newpred != wire::Newpred::kOff ? codec_.stored_pictures : 0,
      (target.bytes && target.bytes->follows_link) || (kbps > 0 && !codec_.has_rate_control),
      settings_.profile(),
      level_.given() != nullptr ? level_.given()->tenths : 0};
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
    const double mean = std::max(kbps / kbps_per_byte, 1.0);
    const double aim =
        target.bytes ? mean : std::max(mean - debt_bytes_ / kPicturesToRepay, mean / 2);
    const double most = target.bytes ? std::clamp(target.bytes->limit * video_share,
                                                  kLeastOverAim * aim, kMostOverAim * aim)
                                     : kMostOverAim * aim;
    encoder_->steer(quant_control_.next(aim, format.size), most, slice_bytes);
  } else if (std::exchange(slice_bytes_, slice_bytes) != slice_bytes || follows_rate) {
    encoder_->set_target(kbps, slice_bytes);
  }
}

}  // namespace rainfade
