// Codes a video picture by picture, as the `codec` settings ask.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "common/h263/macroblock.hpp"
#include "common/video/macroblock_range.hpp"
#include "sender/codecs/h263/encoder.hpp"
#include "sender/codecs/h263/rate_control.hpp"
#include "sender/codecs/h263/refinement.hpp"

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

/// What a budget leaves for one picture.
struct Allowance {
  double aim_bits = 0;    ///< of video
  double share_bits = 0;  ///< of video, that the rate pays for one picture

  /// What a picture would take on the wire, as a share of the most that it may.
  std::function<double(const h263::CodedPicture&)> load;

  bool can_wait = false;  ///< whether a picture that is too large should be put off
};

/// Nothing unless the layout is EREC.
std::optional<h263::ErecLevel> erec_level(const v1::CodecSettings& settings);

class StreamEncoder {
 public:
  /// `seed` fixes the soft errors.
  StreamEncoder(const v1::CodecSettings& settings, const VideoFormat& format,
                std::uint32_t seed = 1);

  /// Takes the settings that can change in mid-stream.
  void configure(const v1::CodecSettings& settings);

  /// The payload that each datagram of the next picture will hold.
  void set_datagram_bytes(std::size_t bytes) { options_.datagram_bytes = bytes; }

  void set_header_style(h263::HeaderStyle style) { options_.header_style = style; }

  /// Whether the next picture has to be an I picture.
  bool intra_due() const;

  /// The share of the way from one periodic I picture to the next. 0 if there are none.
  double to_intra() const;

  h263::CodedPicture encode(const Picture& source, const Prediction& prediction);

  /// Nothing if the coarsest quantiser is still too much and the picture can wait. Call repeat()
  /// then.
  std::optional<h263::CodedPicture> encode(const Picture& source, const Prediction& prediction,
                                           const Allowance& allowance);

  /// The smallest picture there is: `previous` again. An I picture that was due stays due.
  h263::CodedPicture repeat(const Prediction& previous);

 private:
  h263::PicturePlan plan_for(const Picture& source, const Prediction& prediction) const;
  int opening_quant(const Picture& source, h263::PicturePlan plan, double aim_bits) const;
  double bitrate_share_bits() const;
  h263::CodedPicture keep(h263::CodedPicture coded);

  VideoFormat format_;
  h263::EncoderOptions options_;
  int fixed_quant_ = 0;
  int intra_period_ = 0;
  double bitrate_kbps_ = 0;
  h263::RateControl rate_control_;  // it learns the video at a fixed quantiser too
  h263::Refinement refinement_;
  std::int64_t number_ = 0;
  int latest_quant_ = h263::kCoarsestQuant;
  bool intra_owed_ = false;
};

}  // namespace rainfade
