// Codes a video picture by picture, as the `codec` settings ask.
#pragma once

#include <cstdint>
#include <memory>

#include "common/video/macroblock_range.hpp"
#include "sender/h263/encoder.hpp"
#include "sender/h263/rate_control.hpp"

namespace rainfade {
namespace v1 {
class CodecSettings;
}

/// What a picture is predicted from. The default is an I picture.
struct Prediction {
  std::shared_ptr<const h263::Reference> reference;
  int distance = 0;         ///< pictures back to `reference`
  MacroblockRange refresh;  ///< to be coded intra, in answer to feedback
  bool repairs = false;     ///< chosen because the previous picture is believed damaged
};

class StreamEncoder {
 public:
  StreamEncoder(const v1::CodecSettings& settings, const VideoFormat& format);

  /// Takes the settings that can change in mid-stream.
  void configure(const v1::CodecSettings& settings);

  /// Whether the next picture has to be an I picture.
  bool intra_due() const;

  h263::CodedPicture encode(const Picture& source, const Prediction& prediction);

 private:
  VideoFormat format_;
  h263::EncoderOptions options_;
  int fixed_quant_ = 0;
  int intra_period_ = 0;
  double bitrate_kbps_ = 0;
  h263::RateControl rate_control_;  // it learns the video at a fixed quantiser too
  std::int64_t number_ = 0;
};

}  // namespace rainfade
