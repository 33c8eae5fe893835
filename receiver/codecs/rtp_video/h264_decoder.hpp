// H.264 through libavcodec, which takes any bytes.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade::h264 {

/// The size of the pictures of a stream with start codes, if it has its parameter sets and a slice.
std::optional<Size> size_in(ByteView stream);

class Decoder {
 public:
  enum class Holes : bool { kLeave, kConceal };

  /// Throws RunError if libavcodec has no H.264.
  Decoder(Size size, Holes holes);
  ~Decoder();

  struct Output {
    std::int64_t tag;
    Picture picture;
  };

  /// Takes what has arrived of one picture, with start codes. Returns the pictures that are ready,
  /// which in a stream with B pictures are earlier ones. Any of another size is scaled.
  std::vector<Output> decode(ByteView stream, std::int64_t tag);

  /// Of the latest picture.
  Colour colour() const { return colour_; }

  /// Forgets all but the parameter sets.
  void start_again();

 private:
  struct Handles;

  Size size_;
  Colour colour_;
  std::unique_ptr<Handles> handles_;
};

}  // namespace rainfade::h264
