// The decoder of a standard codec, as the RTP receiver drives it. It takes any bytes.
#pragma once

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

class VideoDecoder {
 public:
  virtual ~VideoDecoder() = default;

  /// For a stream in which a picture is predicted from one other, which is here `reference`, or
  /// null for a keyframe. Such pictures can be decoded in any order, and more than once.
  /// Macroblocks that `stream` lacks are unset. Nothing if it has none of this size.
  virtual SharedPicture decode_from(const SharedPicture& reference, ByteView stream) = 0;

  /// Of the latest picture.
  virtual Colour colour() const = 0;
};

}  // namespace rainfade
