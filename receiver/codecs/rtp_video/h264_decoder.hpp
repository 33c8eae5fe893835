// H.264 through libavcodec, which takes any bytes.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "receiver/codecs/rtp_video/video_decoder.hpp"

namespace rainfade::h264 {

/// The size of the pictures of a stream with start codes, if it has its parameter sets and a slice.
std::optional<Size> size_in(ByteView stream);

class Decoder final : public VideoDecoder {
 public:
  enum class Holes : bool { kLeave, kConceal };

  /// Throws RunError if libavcodec has no H.264.
  Decoder(Size size, Holes holes);
  ~Decoder() override;

  std::vector<Output> decode(ByteView stream, std::int64_t tag) override;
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

}  // namespace rainfade::h264
