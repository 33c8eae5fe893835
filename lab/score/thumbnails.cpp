#include "lab/score/thumbnails.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace rainfade {
namespace {

constexpr int kStepsInLevel = 2;

}  // namespace

Thumbnail Thumbnail::of(const Picture& picture) {
  const ConstPlane luma = picture.plane(0);
  const int columns = std::min(kGrid.width, luma.width);
  const int rows = std::min(kGrid.height, luma.height);
  Thumbnail small{0, picture.fingerprint(), 0, 0, {}};
  std::vector<int> sums(luma.width);  // down each column of one row of cells
  double sum = 0;
  double squares = 0;
  for (int row = 0; row < rows; ++row) {
    const int top = row * luma.height / rows;
    const int bottom = (row + 1) * luma.height / rows;
    std::ranges::fill(sums, 0);
    for (int y = top; y < bottom; ++y)
      std::transform(sums.begin(), sums.end(), luma.at(0, y), sums.begin(), std::plus());
    for (int column = 0; column < columns; ++column) {
      const int left = column * luma.width / columns;
      const int right = (column + 1) * luma.width / columns;
      const int area = (right - left) * (bottom - top);
      const int total = std::accumulate(sums.begin() + left, sums.begin() + right, 0);
      const int cell = (kStepsInLevel * total + area / 2) / area;
      small.cells[small.count++] = static_cast<std::int16_t>(cell);
      sum += cell;
      squares += cell * cell;
    }
  }
  const auto count = static_cast<double>(small.count);
  small.variance = (squares - sum * sum / count) / count / (kStepsInLevel * kStepsInLevel);
  return small;
}

double Thumbnail::distance_to(const Thumbnail& other) const {
  std::int32_t sum = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto step = static_cast<std::int16_t>(cells[i] - other.cells[i]);
    sum += step * step;
  }
  return sum / static_cast<double>(count * kStepsInLevel * kStepsInLevel);
}

void ThumbnailFile::add(const Picture& picture, std::int64_t turn) {
  Thumbnail small = Thumbnail::of(picture);
  small.turn = turn;
  file_.append({reinterpret_cast<const std::uint8_t*>(&small), sizeof small});
}

const Thumbnail& ThumbnailFile::at(std::int64_t index) {
  const std::size_t place = index % kCached;
  if (std::exchange(cached_[place], index) != index) {
    file_.read(index * std::int64_t{sizeof(Thumbnail)},
               {reinterpret_cast<std::uint8_t*>(&cache_[place]), sizeof(Thumbnail)});
  }
  return cache_[place];
}

}  // namespace rainfade
