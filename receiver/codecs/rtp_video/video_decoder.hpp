// The decoder of a standard codec, as the RTP receiver drives it. It takes any bytes.
#pragma once

#include <cstdint>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

class VideoDecoder {
 public:
  struct Output {
    std::int64_t tag;
    Picture picture;
  };

  virtual ~VideoDecoder() = default;

  /// Takes what has arrived of one picture, with start codes. Returns the pictures that are ready,
  /// which in a stream with B pictures are earlier ones. Any of another size is scaled.
  virtual std::vector<Output> decode(ByteView stream, std::int64_t tag) = 0;

  /// For a stream in which a picture is predicted from one other, which is here `reference`, or
  /// null for a keyframe. Such pictures can be decoded in any order, and more than once.
  /// Macroblocks that `stream` lacks are unset. Nothing if it has none of this size.
  virtual SharedPicture decode_from(const SharedPicture& reference, ByteView stream) = 0;

  /// Of the latest picture.
  virtual Colour colour() const = 0;
};

}  // namespace rainfade
