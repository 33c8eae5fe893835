// libx264's own header, and what every user of it needs.
#pragma once

#include <cstdint>

#include "common/video/picture.hpp"

// It needs <cstdint> before it.
#include <x264.h>

namespace rainfade::h264 {

/// It points into `source`. Each picture of a stream needs a higher `number` than the last.
inline x264_picture_t input_from(const Picture& source, std::int64_t number) {
  x264_picture_t input;
  x264_picture_init(&input);
  input.i_pts = number;
  input.img.i_csp = X264_CSP_I420;
  input.img.i_plane = kPlanes;
  for (int index = 0; index < kPlanes; ++index) {
    input.img.plane[index] = const_cast<std::uint8_t*>(source.plane(index).data);
    input.img.i_stride[index] = static_cast<int>(source.plane(index).stride);
  }
  return input;
}

}  // namespace rainfade::h264
