#include "common/video/picture.hpp"

#include <algorithm>

#include "common/bits/crc.hpp"

namespace rainfade {

Picture::Picture(Size size)
    : size_(size),
      // NOLINTNEXTLINE(modernize-avoid-c-arrays)
      samples_(std::make_unique_for_overwrite<std::uint8_t[]>(sample_count())) {
  std::uint8_t* next = samples_.get();
  for (int index = 0; index < kPlanes; ++index) {
    const std::ptrdiff_t side = macroblock_side(index);
    const int shift = index == 0 ? 0 : 1;
    planes_[index] = {next, grid().columns * side, (size.width + shift) >> shift,
                      (size.height + shift) >> shift};
    next += grid().count() * side * side;
  }
}

Picture Picture::grey(Size size) {
  Picture picture(size);
  std::fill_n(picture.samples_.get(), picture.sample_count(), kMidGrey);
  return picture;
}

Picture Picture::clone() const {
  Picture copy(size_);
  std::copy_n(samples_.get(), sample_count(), copy.samples_.get());
  return copy;
}

Picture Picture::cropped(Size size) const {
  Picture corner(size);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane& to = corner.planes_[index];
    for (int y = 0; y < to.height; ++y) std::copy_n(planes_[index].at(0, y), to.width, to.at(0, y));
  }
  return corner;
}

void Picture::extend_edges() {
  for (int index = 0; index < kPlanes; ++index) {
    const Plane& p = planes_[index];
    for (int y = 0; y < p.height; ++y) {
      std::fill(p.at(p.width, y), p.at(0, y + 1), *p.at(p.width - 1, y));
    }
    for (int y = p.height; y < grid().rows * macroblock_side(index); ++y) {
      std::copy_n(p.at(0, p.height - 1), p.stride, p.at(0, y));
    }
  }
}

std::uint64_t Picture::fingerprint() const {
  std::uint64_t crc = 0;
  for (const Plane& p : planes_) {
    for (int y = 0; y < p.height; ++y) crc = crc64(crc, ByteView(p.at(0, y), p.width));
  }
  return crc;
}

std::size_t Picture::sample_count() const {
  return static_cast<std::size_t>(grid().count()) * kMacroblockSize * kMacroblockSize * 3 / 2;
}

}  // namespace rainfade
