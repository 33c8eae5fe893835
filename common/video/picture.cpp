#include "common/video/picture.hpp"

#include <algorithm>

#include "common/bits/crc.hpp"

namespace rainfade {

Picture::Picture(Size size, Sampling sampling)
    : size_(size), sampling_(sampling), samples_(make_large_buffer(sample_count())) {
  std::uint8_t* next = samples_.get();
  for (int index = 0; index < kPlanes; ++index) {
    if (sampling == Sampling::kRgb) {
      planes_[index] = {next + index * (sample_count() / kPlanes), size.width, size.width,
                        size.height};
      continue;
    }
    const std::ptrdiff_t side = macroblock_side(index);
    const int shift = index == 0 ? 0 : 1;
    planes_[index] = {next, grid().columns * side, (size.width + shift) >> shift,
                      (size.height + shift) >> shift};
    next += grid().count() * side * side;
  }
}

Picture Picture::grey(Size size, Sampling sampling) {
  Picture picture(size, sampling);
  std::fill_n(picture.samples_.get(), picture.sample_count(), kMidGrey);
  return picture;
}

Picture Picture::clone() const {
  Picture copy(size_, sampling_);
  std::copy_n(samples_.get(), sample_count(), copy.samples_.get());
  return copy;
}

Picture Picture::cropped(Size size, int x, int y) const {
  Picture part(size, sampling_);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane& to = part.planes_[index];
    const int shift = index > 0 && sampling_ == Sampling::kYuv420 ? 1 : 0;
    for (int line = 0; line < to.height; ++line)
      std::copy_n(planes_[index].at(x >> shift, (y >> shift) + line), to.width, to.at(0, line));
  }
  return part;
}

void Picture::copy_macroblock(const Picture& from, Position at) {
  for (int index = 0; index < kPlanes; ++index) {
    const std::ptrdiff_t stride = planes_[index].stride;
    for (int y = 0; y < macroblock_side(index); ++y)
      std::copy_n(from.corner(index, at) + y * stride, macroblock_side(index),
                  corner(index, at) + y * stride);
  }
}

void Picture::extend_edges() {
  if (sampling_ == Sampling::kRgb) return;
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
  if (sampling_ == Sampling::kRgb) return crc64(0, samples());
  std::uint64_t crc = 0;
  for (const Plane& p : planes_) {
    for (int y = 0; y < p.height; ++y) crc = crc64(crc, ByteView(p.at(0, y), p.width));
  }
  return crc;
}

std::size_t Picture::sample_count() const {
  if (sampling_ == Sampling::kRgb) return std::size_t{kPlanes} * size_.width * size_.height;
  return static_cast<std::size_t>(grid().count()) * kMacroblockSize * kMacroblockSize * 3 / 2;
}

}  // namespace rainfade
