#include "sender/codecs/h263/stream_encoder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "proto/settings.pb.h"

namespace rainfade {

std::optional<h263::ErecLevel> erec_level(const v1::CodecSettings& settings) {
  if (settings.layout() != "erec") return std::nullopt;
  const auto& names = h263::kErecLevelNames;
  return static_cast<h263::ErecLevel>(std::ranges::find(names, settings.erec_level()) -
                                      names.begin());
}

StreamEncoder::StreamEncoder(const v1::CodecSettings& settings, const VideoFormat& format,
                             std::uint32_t seed)
    : format_(format),
      options_{settings.gob_headers(), settings.forced_update(),
               settings.layout() == "resync" ? settings.packet_bits() : 0, erec_level(settings)},
      rate_control_(0, format) {
  if (settings.prediction() == "still") options_.predictor = h263::Predictor::kStill;
  if (settings.prediction() == "neighbour") options_.predictor = h263::Predictor::kNeighbour;
  options_.checksum_bits = settings.checksum_bits();
  if (settings.on_alarm() == "reprocess" && settings.checksum_bits() > 0)
    options_.on_alarm = h263::OnAlarm::kReprocess;
  options_.soft_errors.seed = seed;
  configure(settings);
}

void StreamEncoder::configure(const v1::CodecSettings& settings) {
  fixed_quant_ = settings.quant();
  intra_period_ = options_.predictor == h263::Predictor::kNeighbour ? 1 : settings.intra_period();
  options_.soft_errors.rate = settings.soft_error_rate();
  options_.soft_errors.stages = h263::stages_named(settings.soft_error_block());
  if (settings.bitrate_kbps() != bitrate_kbps_)
    rate_control_.set_rate(settings.bitrate_kbps() * 1000);
  bitrate_kbps_ = settings.bitrate_kbps();
}

bool StreamEncoder::intra_due() const {
  return number_ == 0 || intra_owed_ || (intra_period_ > 0 && number_ % intra_period_ == 0);
}

double StreamEncoder::to_intra() const {
  return intra_period_ > 0 ? static_cast<double>(number_ % intra_period_) / intra_period_ : 0;
}

h263::CodedPicture StreamEncoder::encode(const Picture& source, const Prediction& prediction) {
  h263::PicturePlan plan = plan_for(source, prediction);
  const auto encode_at_rate = [&] {
    if (bitrate_kbps_ > 0) plan.quant = rate_control_.quant();
    return refinement_.encode(source, format_, options_, plan, bitrate_share_bits());
  };
  if (plan.number == 0 && bitrate_kbps_ > 0) {
    const h263::CodedPicture trial = encode_at_rate();
    rate_control_.calibrate(trial.bytes.size() * 8, trial.quant);
  }
  return keep(encode_at_rate());
}

std::optional<h263::CodedPicture> StreamEncoder::encode(const Picture& source,
                                                        const Prediction& prediction,
                                                        const Allowance& allowance) {
  h263::PicturePlan plan = plan_for(source, prediction);
  if (plan.number == 0) {
    plan.quant = opening_quant(source, plan, allowance.aim_bits);
  } else {
    // A much finer quantiser codes the reference's own noise too, at far more bits than foreseen.
    plan.quant = std::max(rate_control_.quant_for(allowance.aim_bits),
                          latest_quant_ - std::max(latest_quant_ / 4, 1));
    if (bitrate_kbps_ > 0) plan.quant = std::max(plan.quant, rate_control_.quant());
  }
  while (true) {
    h263::CodedPicture coded = refinement_.encode(
        source, format_, options_, plan, std::min(allowance.share_bits, bitrate_share_bits()));
    const double load = allowance.load(coded);
    if (load > 1 && plan.quant < h263::kCoarsestQuant) {
      plan.quant =
          static_cast<int>(std::min<double>(std::ceil(plan.quant * load), h263::kCoarsestQuant));
      continue;
    }
    if (load > 1 && allowance.can_wait) return std::nullopt;
    if (plan.number == 0) rate_control_.calibrate(coded.bytes.size() * 8, coded.quant);
    return keep(std::move(coded));
  }
}

h263::CodedPicture StreamEncoder::repeat(const Prediction& previous) {
  intra_owed_ = intra_due();
  latest_quant_ = h263::kCoarsestQuant;
  return h263::encode_picture(*previous.reference->picture, format_, options_,
                              {number_++, latest_quant_, previous.reference, {}, true});
}

h263::PicturePlan StreamEncoder::plan_for(const Picture& source,
                                          const Prediction& prediction) const {
  h263::PicturePlan plan{number_, fixed_quant_, prediction.reference, {}};
  for (int i = 0; !prediction.refresh.empty() && i < source.grid().count(); ++i) {
    plan.forced_intra.push_back(prediction.refresh.contains(i));
  }
  return plan;
}

/// Nothing is known of a video before its first picture, so that is coded until it takes its aim.
int StreamEncoder::opening_quant(const Picture& source, h263::PicturePlan plan,
                                 double aim_bits) const {
  constexpr int kTrials = 2;
  if (bitrate_kbps_ > 0) aim_bits = std::min(aim_bits, bitrate_kbps_ * 1000 / 2);
  plan.quant = 10;
  for (int trial = 0; trial < kTrials; ++trial) {
    const auto bits =
        static_cast<double>(h263::encode_picture(source, format_, options_, plan).bytes.size() * 8);
    plan.quant = static_cast<int>(std::clamp<double>(std::round(plan.quant * bits / aim_bits),
                                                     h263::kFinestQuant, h263::kCoarsestQuant));
  }
  return plan.quant;
}

/// Without codec.bitrate_kbps there is no limit.
double StreamEncoder::bitrate_share_bits() const {
  return bitrate_kbps_ > 0 ? bitrate_kbps_ * 1000 / format_.rate.value()
                           : std::numeric_limits<double>::infinity();
}

h263::CodedPicture StreamEncoder::keep(h263::CodedPicture coded) {
  const double macroblocks = MacroblockGrid(format_.size).count();
  rate_control_.record(coded.bytes.size() * 8, coded.quant, coded.intra_macroblocks / macroblocks);
  ++number_;
  latest_quant_ = coded.quant;
  intra_owed_ = false;
  return coded;
}

}  // namespace rainfade
