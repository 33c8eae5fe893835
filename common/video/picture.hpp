// An 8-bit picture, and its division into macroblocks. The planes of an RGB picture are red, green
// and blue, with no gap between lines or planes; only a 4:2:0 picture is laid out in macroblocks.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "common/base/large_buffer.hpp"
#include "common/video/format.hpp"

namespace rainfade {

inline constexpr int kMacroblockSize = 16;
inline constexpr int kPlanes = 3;
inline constexpr std::uint8_t kMidGrey = 128;

/// The side of a macroblock in luma (plane 0) or chroma (planes 1 and 2).
constexpr int macroblock_side(int plane) {
  return plane == 0 ? kMacroblockSize : kMacroblockSize / 2;
}

/// A macroblock's column and row.
struct Position {
  int column = 0;
  int row = 0;

  Position operator+(Position step) const { return {column + step.column, row + step.row}; }
};

/// From a macroblock to the eight around it, and to itself, in raster order.
inline constexpr std::array<Position, 9> kStepsAround = {
    {{-1, -1}, {0, -1}, {1, -1}, {-1, 0}, {0, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}}};

/// The macroblocks that cover a picture, numbered in raster order from 0.
struct MacroblockGrid {
  explicit MacroblockGrid(Size size)
      : columns((size.width + kMacroblockSize - 1) / kMacroblockSize),
        rows((size.height + kMacroblockSize - 1) / kMacroblockSize) {}

  int count() const { return columns * rows; }
  int index(Position at) const { return at.row * columns + at.column; }
  Position position(int index) const { return {index % columns, index / columns}; }
  bool contains(Position at) const {
    return at.column >= 0 && at.column < columns && at.row >= 0 && at.row < rows;
  }

  int columns;
  int rows;
};

/// One plane. `width` and `height` are what is shown; memory goes on to whole macroblocks.
template <typename Sample>
struct PlaneView {
  Sample* data;
  std::ptrdiff_t stride;
  int width;
  int height;

  Sample* at(int x, int y) const { return data + y * stride + x; }
};

using Plane = PlaneView<std::uint8_t>;
using ConstPlane = PlaneView<const std::uint8_t>;

class Picture {
 public:
  /// The samples are left unset.
  explicit Picture(Size size, Sampling sampling = Sampling::kYuv420);

  static Picture grey(Size size, Sampling sampling = Sampling::kYuv420);
  Picture clone() const;

  /// The part of `size` whose top left is at `x` and `y`, which in 4:2:0 are even.
  Picture cropped(Size size, int x = 0, int y = 0) const;

  Size size() const { return size_; }
  Sampling sampling() const { return sampling_; }
  MacroblockGrid grid() const { return MacroblockGrid(size_); }

  Plane plane(int index) { return planes_[index]; }
  ConstPlane plane(int index) const {
    const Plane& p = planes_[index];
    return {p.data, p.stride, p.width, p.height};
  }

  /// The memory of all three planes, out to whole macroblocks.
  std::span<std::uint8_t> samples() { return {samples_.get(), sample_count()}; }
  std::span<const std::uint8_t> samples() const { return {samples_.get(), sample_count()}; }

  /// The top left sample of a macroblock.
  std::uint8_t* macroblock(int plane, Position at) { return corner(plane, at); }
  const std::uint8_t* macroblock(int plane, Position at) const { return corner(plane, at); }

  /// From the same place in another 4:2:0 picture of this size.
  void copy_macroblock(const Picture& from, Position at);

  /// Repeats the last column and row out to whole macroblocks, which an encoder needs.
  void extend_edges();

  /// A CRC-64 of what is shown, by which two programs can tell that their pictures are equal.
  std::uint64_t fingerprint() const;

 private:
  std::uint8_t* corner(int plane, Position at) const {
    return planes_[plane].at(at.column * macroblock_side(plane), at.row * macroblock_side(plane));
  }
  std::size_t sample_count() const;

  Size size_;
  Sampling sampling_;
  LargeBuffer samples_;
  std::array<Plane, kPlanes> planes_{};
};

/// Finished pictures never change, so any number of holders can share one.
using SharedPicture = std::shared_ptr<const Picture>;

inline SharedPicture share(Picture picture) {
  return std::make_shared<const Picture>(std::move(picture));
}

}  // namespace rainfade
