#include "sender/stream_encoder.hpp"

#include "proto/settings.pb.h"

namespace rainfade {

StreamEncoder::StreamEncoder(const v1::CodecSettings& settings, const VideoFormat& format)
    : format_(format),
      options_{settings.gob_headers(), settings.forced_update(),
               settings.layout() == "resync" ? settings.packet_bits() : 0},
      rate_control_(0, format) {
  configure(settings);
}

void StreamEncoder::configure(const v1::CodecSettings& settings) {
  fixed_quant_ = settings.quant();
  intra_period_ = settings.intra_period();
  if (settings.bitrate_kbps() != bitrate_kbps_)
    rate_control_.set_rate(settings.bitrate_kbps() * 1000);
  bitrate_kbps_ = settings.bitrate_kbps();
}

bool StreamEncoder::intra_due() const {
  return number_ == 0 || (intra_period_ > 0 && number_ % intra_period_ == 0);
}

h263::CodedPicture StreamEncoder::encode(const Picture& source, const Prediction& prediction) {
  const int macroblocks = source.grid().count();
  h263::PicturePlan plan{number_++, fixed_quant_, prediction.reference, {}};
  if (!prediction.refresh.empty()) {
    for (int i = 0; i < macroblocks; ++i)
      plan.forced_intra.push_back(prediction.refresh.contains(i));
  }
  const auto encode_at_rate = [&] {
    if (bitrate_kbps_ > 0) plan.quant = rate_control_.quant();
    return h263::encode_picture(source, format_, options_, plan);
  };
  if (plan.number == 0 && bitrate_kbps_ > 0)
    rate_control_.calibrate(encode_at_rate().bytes.size() * 8);
  h263::CodedPicture coded = encode_at_rate();
  rate_control_.record(coded.bytes.size() * 8, coded.quant,
                       static_cast<double>(coded.intra_macroblocks) / macroblocks);
  return coded;
}

}  // namespace rainfade
