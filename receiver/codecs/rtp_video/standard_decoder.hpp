// Our own H.264 and H.265 through libavcodec, which takes any bytes and here conceals nothing.
#pragma once

#include <memory>
#include <vector>

#include "common/wire/payload_format.hpp"
#include "receiver/codecs/rtp_video/video_decoder.hpp"

namespace rainfade {

class StandardDecoder final : public VideoDecoder {
 public:
  /// Throws RunError if libavcodec has no such decoder.
  StandardDecoder(wire::Standard standard, Size size);
  ~StandardDecoder() override;

  /// Takes what has arrived of the next picture, with start codes. One of another size is scaled.
  std::optional<Picture> decode(ByteView stream);

  SharedPicture decode_from(const SharedPicture& reference, ByteView stream) override;
  Colour colour() const override { return colour_; }

  /// Forgets all but the parameter sets.
  void start_again();

 private:
  struct Handles;

  Size size_;
  Colour colour_;
  SharedPicture latest_;  // that decode_from() gave, which libavcodec has as its newest reference
  std::unique_ptr<Handles> handles_;
};

}  // namespace rainfade
