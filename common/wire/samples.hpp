// How an uncompressed YUV picture travels: its bits, interleaved over the whole picture, in
// fragments of one size. So a fade or a lost datagram takes at most a bit or two from any sample.
#pragma once

#include <cstddef>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade::wire {

class SampleLayout {
 public:
  /// It bounds the memory that decoding a fragment's code takes.
  static constexpr std::size_t kLargestFragment = 4096;

  SampleLayout(Size size, std::size_t fragment_bytes);

  /// With the shortest fragments that are no more in number than those of `capacity` would be.
  static SampleLayout within(Size size, std::size_t capacity);

  static Size plane_size(Size size, int plane) {
    return plane == 0 ? size : Size{(size.width + 1) / 2, (size.height + 1) / 2};
  }

  /// The number of samples before a plane. That before kPlanes is of them all.
  std::size_t samples_before(int plane) const;

  std::size_t fragment_bytes() const { return fragment_bytes_; }
  std::size_t fragments() const {
    return (samples_before(kPlanes) + fragment_bytes_ - 1) / fragment_bytes_;
  }

  /// All the fragments, end to end. Before they are interleaved, the planes are in raster order,
  /// each sample has its top bit first, and zeros fill the rest.
  Bytes spread(const Picture& picture) const;

  /// The reverse.
  Picture gather(ByteView fragments) const;

 private:
  Size size_;
  std::size_t fragment_bytes_;
};

}  // namespace rainfade::wire
