// Y4M on a pipe, taken a picture at a time with nothing held back, so that the time of each is
// known. FFmpeg's reader cannot do that, nor follow a new header in mid-stream, which is how a
// program says that its size has changed.
#pragma once

#include <optional>
#include <string>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

/// How the pictures after one header are stored.
struct Y4mLayout {
  enum Chroma : std::uint8_t { k420, k422, k444, kNone };

  std::size_t picture_bytes() const;
  ConstPlane luma_of(ByteView samples) const {
    return {samples.data(), size.width, size.width, size.height};
  }

  /// As 4:2:0 in the limited range, scaled to `wanted`.
  Picture picture_of(ByteView samples, Size wanted) const;

  bool operator==(const Y4mLayout&) const = default;

  Size size;
  Chroma chroma = k420;
  bool is_full_range = false;
};

class Y4mSplitter {
 public:
  struct Frame {
    Y4mLayout layout;
    ByteView samples;  ///< until the next add()
  };

  void add(ByteView bytes);

  /// Nothing until one is whole. Throws InputError if the stream is not Y4M of eight bits.
  std::optional<Frame> next();

 private:
  Bytes buffer_;
  std::size_t used_ = 0;
  std::optional<Y4mLayout> layout_;
};

/// With its line end.
std::string y4m_header_of(const VideoFormat& format);

/// A picture of 4:2:0, with the line that leads it.
Bytes y4m_frame_of(const Picture& picture);

}  // namespace rainfade
