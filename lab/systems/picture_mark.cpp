#include "lab/systems/picture_mark.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rainfade {
namespace {

/// At CIF, each cell is one macroblock.
constexpr int kCells = 22;
constexpr int kCheckBits = 10;

/// A decoder that adds a cell's change to the wrong picture leaves it far outside both levels.
constexpr int kDark = 88;
constexpr int kLight = 168;
constexpr double kMostError = 30;

/// The number in Gray's code, so that few cells change, and a multiplicative hash of it.
std::uint32_t cells_of(std::uint32_t mark) {
  constexpr std::uint32_t kGoldenRatio = 0x9e3779b1;
  const std::uint32_t mixed = (mark + 1) * kGoldenRatio;
  return (mark ^ mark >> 1) << kCheckBits |
         (mixed ^ mixed >> 15) * kGoldenRatio >> (32 - kCheckBits);
}

/// The samples whose centres lie in the middle half of `from` to `until`, and at least one.
std::pair<int, int> middle_of(double from, double until, int samples) {
  const double quarter = (until - from) / 4;
  const int first = std::min(static_cast<int>(std::lround(from + quarter)), samples - 1);
  return {first, std::clamp(static_cast<int>(std::lround(until - quarter)), first + 1, samples)};
}

}  // namespace

Size marked_size(Size size) {
  const MacroblockGrid grid(size);
  return {grid.columns * kMacroblockSize, (grid.rows + 1) * kMacroblockSize};
}

Picture with_mark(const Picture& picture, std::int64_t number) {
  Picture marked = Picture::grey(marked_size(picture.size()));
  const MacroblockGrid grid = picture.grid();
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = marked.plane(index);
    for (int y = 0; y < grid.rows * macroblock_side(index); ++y)
      std::copy_n(picture.plane(index).at(0, y), plane.width, plane.at(0, y));
  }
  const std::uint32_t cells = cells_of(number % kMarks);
  const Plane luma = marked.plane(0);
  for (int y = luma.height - kMacroblockSize; y < luma.height; ++y) {
    for (int x = 0; x < luma.width; ++x)
      *luma.at(x, y) = (cells >> (x * kCells / luma.width) & 1) == 1 ? kLight : kDark;
  }
  return marked;
}

std::optional<int> read_mark(ConstPlane luma, Size marked) {
  const double strip = 1.0 * kMacroblockSize * luma.height / marked.height;
  const double width = 1.0 * luma.width / kCells;
  const auto [top, bottom] = middle_of(luma.height - strip, luma.height, luma.height);
  std::uint32_t cells = 0;
  for (int cell = 0; cell < kCells; ++cell) {
    const auto [left, right] = middle_of(cell * width, (cell + 1) * width, luma.width);
    double sum = 0;
    for (int y = top; y < bottom; ++y)
      sum += std::accumulate(luma.at(left, y), luma.at(right, y), 0);
    const double level = sum / ((right - left) * (bottom - top));
    const bool is_light = level > kMidGrey;
    if (std::abs(level - (is_light ? kLight : kDark)) > kMostError) return std::nullopt;
    cells |= (is_light ? 1U : 0U) << cell;
  }
  std::uint32_t mark = 0;
  for (std::uint32_t gray = cells >> kCheckBits; gray != 0; gray >>= 1) mark ^= gray;
  return cells_of(mark) == cells ? std::optional<int>(mark) : std::nullopt;
}

}  // namespace rainfade
