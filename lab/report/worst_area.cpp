#include "lab/report/worst_area.hpp"

#include <algorithm>
#include <vector>

#include "common/video/quality.hpp"

namespace rainfade {
namespace {

constexpr int kCell = 8;
constexpr Size kAreaInCells{9, 7};

int cells_in(int pixels) { return (pixels + kCell - 1) / kCell; }

std::vector<std::int64_t> errors_of_cells(const Picture& source, const Picture& received) {
  const Size size = source.size();
  std::vector<std::int64_t> errors;
  for (int y = 0; y < size.height; y += kCell) {
    for (int x = 0; x < size.width; x += kCell) {
      const auto cell_of = [&](ConstPlane plane) {
        return ConstPlane{plane.at(x, y), plane.stride, std::min(kCell, size.width - x),
                          std::min(kCell, size.height - y)};
      };
      SquaredError error;
      for (int index = 0; index < kPlanes; ++index)
        error += squared_error(cell_of(source.plane(index)), cell_of(received.plane(index)));
      errors.push_back(error.sum);
    }
  }
  return errors;
}

/// Rises from the ends of `count` places to their middle.
int weight_at(int place, int count) { return count + std::min(place, count - 1 - place); }

}  // namespace

std::optional<Area> find_worst_area(const Picture& source, const Picture& received) {
  const Size whole = source.size();
  const std::vector<std::int64_t> errors = errors_of_cells(source, received);
  const Size cells{cells_in(whole.width), cells_in(whole.height)};
  const Size span{std::min(kAreaInCells.width, cells.width),
                  std::min(kAreaInCells.height, cells.height)};
  const Size size{std::min(span.width * kCell, whole.width),
                  std::min(span.height * kCell, whole.height)};

  std::optional<Area> worst;
  std::int64_t most = 0;
  for (int top = 0; top + span.height <= cells.height; ++top) {
    for (int left = 0; left + span.width <= cells.width; ++left) {
      std::int64_t sum = 0;
      for (int y = 0; y < span.height; ++y) {
        for (int x = 0; x < span.width; ++x) {
          sum += errors[(top + y) * cells.width + left + x] * weight_at(x, span.width) *
                 weight_at(y, span.height);
        }
      }
      if (sum <= most) continue;
      most = sum;
      worst = Area{std::min(left * kCell, whole.width - size.width),
                   std::min(top * kCell, whole.height - size.height), size};
    }
  }
  return worst;
}

}  // namespace rainfade
