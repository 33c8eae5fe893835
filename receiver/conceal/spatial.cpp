// Spatial concealment: each sample is a mean of the nearest decoded samples to its left and right,
// above and below, weighted by nearness.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>

#include "receiver/conceal/concealer.hpp"

namespace rainfade {
namespace {

/// The mean of all that was decoded joins in, as if it lay this many macroblocks away. Deep in a
/// large hole it takes over, where a far edge would only draw streaks.
constexpr double kMeanDistance = 4;

constexpr std::array<Position, 4> kDirections = {{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

double decoded_mean(const DecodedPicture& decoded, int plane) {
  const MacroblockGrid grid = decoded.picture.grid();
  const int side = macroblock_side(plane);
  std::int64_t sum = 0;
  int count = 0;
  for (int index = 0; index < grid.count(); ++index) {
    if (decoded.is_lost(index)) continue;
    const std::uint8_t* row = decoded.picture.macroblock(plane, grid.position(index));
    for (int y = 0; y < side; ++y, row += decoded.picture.plane(plane).stride) {
      sum += std::accumulate(row, row + side, 0);
    }
    count += side * side;
  }
  return count == 0 ? kMidGrey : static_cast<double>(sum) / count;
}

/// The nearest decoded macroblock in each direction that has one.
std::vector<Position> find_donors(const DecodedPicture& decoded, Position hole) {
  std::vector<Position> donors;
  for (const Position direction : kDirections) {
    Position at = hole;
    while (decoded.picture.grid().contains(at) && !decoded.has(at)) {
      at = at + direction;
    }
    if (decoded.has(at)) donors.push_back(at);
  }
  return donors;
}

void fill(Plane plane, int side, Position hole, const std::vector<Position>& donors, double mean) {
  for (int y = hole.row * side; y < (hole.row + 1) * side; ++y) {
    for (int x = hole.column * side; x < (hole.column + 1) * side; ++x) {
      double weights = 1 / (kMeanDistance * side);
      double sum = mean * weights;
      for (const Position donor : donors) {
        const int from_x = std::clamp(x, donor.column * side, (donor.column + 1) * side - 1);
        const int from_y = std::clamp(y, donor.row * side, (donor.row + 1) * side - 1);
        const double weight = 1.0 / (std::abs(from_x - x) + std::abs(from_y - y));
        sum += weight * *plane.at(from_x, from_y);
        weights += weight;
      }
      *plane.at(x, y) = static_cast<std::uint8_t>(std::lround(sum / weights));
    }
  }
}

}  // namespace

void conceal_spatially(DecodedPicture& decoded, const Past& /*past*/) {
  fill_spatially(decoded, decoded.holes());
}

void fill_spatially(DecodedPicture& decoded, std::span<const int> holes) {
  const MacroblockGrid grid = decoded.picture.grid();
  const std::array<double, kPlanes> means = {decoded_mean(decoded, 0), decoded_mean(decoded, 1),
                                             decoded_mean(decoded, 2)};
  for (const int index : holes) {
    const Position hole = grid.position(index);
    const std::vector<Position> donors = find_donors(decoded, hole);
    for (int plane = 0; plane < kPlanes; ++plane) {
      fill(decoded.picture.plane(plane), macroblock_side(plane), hole, donors, means[plane]);
    }
    decoded.vectors[index] = {};
  }
}

}  // namespace rainfade
