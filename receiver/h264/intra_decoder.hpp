// H.264 intra pictures through libavcodec, from whichever of their slices arrived.
#pragma once

#include <memory>
#include <span>

#include "common/wire/wyner_ziv.hpp"
#include "receiver/decoded_picture.hpp"

namespace rainfade::h264 {

class IntraDecoder {
 public:
  /// Throws RunError if libavcodec has no H.264.
  explicit IntraDecoder(Size size);
  ~IntraDecoder();

  /// What the slices do not cover is lost. So is all of it, until parameter sets have come.
  DecodedPicture decode(std::span<const wire::KeySlice> slices);

 private:
  struct Handles;

  Size size_;
  std::unique_ptr<Handles> handles_;
};

}  // namespace rainfade::h264
