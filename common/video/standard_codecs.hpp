// H.264 and H.265 in libavcodec: what every user of its decoders and parsers needs.
#pragma once

#include <optional>

#include "common/video/ffmpeg.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::ffmpeg {

inline AVCodecID codec_id_of(wire::Standard standard) {
  return standard == wire::Standard::kH264 ? AV_CODEC_ID_H264 : AV_CODEC_ID_HEVC;
}

enum class Holes : bool { kLeave, kConceal };

/// A decoder that takes any bytes, on the caller's thread, and that gets its frames from
/// `allocate`. Throws RunError if libavcodec has none.
Codec open_decoder(wire::Standard standard, Holes holes, void* opaque,
                   int (*allocate)(AVCodecContext*, AVFrame*, int));

/// Scaled to `size`, if it has another. Nothing if FFmpeg cannot convert it.
std::optional<Picture> picture_of(AVFrame& frame, Size size);

/// Reads the headers of a stream's pictures, and decodes nothing.
class HeaderParser {
 public:
  explicit HeaderParser(wire::Standard standard);

  struct Headers {
    Size size;         ///< zero until it has had parameter sets and a slice
    bool is_keyframe;  ///< a recovery point is one too
    int order;         ///< the picture order count
  };

  /// Takes one picture, with start codes.
  Headers parse(ByteView stream);

  /// As the parameter sets state it, if they do.
  std::optional<Ratio> rate() const;

 private:
  std::unique_ptr<AVCodecParserContext, decltype(&av_parser_close)> parser_;
  Codec codec_;
};

}  // namespace rainfade::ffmpeg
