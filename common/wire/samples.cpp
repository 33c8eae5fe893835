#include "common/wire/samples.hpp"

#include <algorithm>

#include "common/bits/bit_array.hpp"
#include "common/bits/interleaver.hpp"

namespace rainfade::wire {

SampleLayout::SampleLayout(Size size, std::size_t fragment_bytes)
    : size_(size), fragment_bytes_(fragment_bytes) {}

SampleLayout SampleLayout::within(Size size, std::size_t capacity) {
  const SampleLayout fullest(size, std::min(capacity, kLargestFragment));
  return {size, (fullest.samples_before(kPlanes) + fullest.fragments() - 1) / fullest.fragments()};
}

std::size_t SampleLayout::samples_before(int plane) const {
  std::size_t count = 0;
  for (int earlier = 0; earlier < plane; ++earlier) {
    const auto [width, height] = plane_size(size_, earlier);
    count += std::size_t{1} * width * height;
  }
  return count;
}

Bytes SampleLayout::spread(const Picture& picture) const {
  Bytes samples(fragments() * fragment_bytes_);
  auto next = samples.begin();
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    for (int y = 0; y < plane.height; ++y) next = std::copy_n(plane.at(0, y), plane.width, next);
  }
  return pack_bits(interleave(unpack_bits(samples)));
}

Picture SampleLayout::gather(ByteView fragments) const {
  const Bytes samples = pack_bits(deinterleave(unpack_bits(fragments)));
  Picture picture(size_);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    const std::uint8_t* next = &samples[samples_before(index)];
    for (int y = 0; y < plane.height; ++y, next += plane.width)
      std::copy_n(next, plane.width, plane.at(0, y));
  }
  return picture;
}

}  // namespace rainfade::wire
