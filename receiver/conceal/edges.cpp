// Edge-directed spatial concealment. Where the luma around a hole has one main direction, by its
// structure tensor, samples are interpolated along that direction, so an edge carries on through.
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "receiver/conceal/concealer.hpp"

namespace rainfade {
namespace {

constexpr double kLeastCoherence = 0.25;
constexpr int kFarthestDonor = 3 * kMacroblockSize;

/// The fill that has no direction joins in as a donor this far away, the more the less coherence.
constexpr double kEvenFillDistance = 8;

struct Direction {
  double x = 0;
  double y = 0;
  double coherence = 0;  ///< from 0, for none, to 1, for parallel lines
};

/// From the gradients in the decoded macroblocks around a hole, within half a macroblock of it.
Direction main_direction(const DecodedPicture& decoded, Position hole) {
  const ConstPlane luma = decoded.picture.plane(0);
  double xx = 0;
  double yy = 0;
  double xy = 0;
  for (const Position step : kStepsAround) {
    const Position at = hole + step;
    if (!decoded.has(at)) continue;
    const auto first = [](int towards) { return towards < 0 ? kMacroblockSize / 2 : 0; };
    const auto end = [](int towards) {
      return towards > 0 ? kMacroblockSize / 2 - 1 : kMacroblockSize - 1;
    };
    for (int y = first(step.row); y < end(step.row); ++y) {
      const std::uint8_t* upper = decoded.picture.macroblock(0, at) + y * luma.stride;
      const std::uint8_t* lower = upper + luma.stride;
      for (int x = first(step.column); x < end(step.column); ++x) {
        const int across = upper[x + 1] - upper[x] + lower[x + 1] - lower[x];
        const int down = lower[x] - upper[x] + lower[x + 1] - upper[x + 1];
        xx += across * across;
        yy += down * down;
        xy += across * down;
      }
    }
  }
  const double spread = std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy);
  if (spread == 0) return {};
  // The eigenvector of the smaller eigenvalue, by the half-angle formulas.
  const double cosine = (xx - yy) / spread;
  return {std::copysign(std::sqrt(std::max(1 - cosine, 0.0) / 2), -xy),
          std::sqrt(std::max(1 + cosine, 0.0) / 2), spread / (xx + yy)};
}

struct Donor {
  int value;
  int distance;
};

/// A line's progress along one axis.
struct Course {
  explicit Course(double step) : step(step), steps_per_sample(1 / std::max(std::abs(step), 1e-6)) {}

  /// The steps that a line may take from `place` before it can have left that macroblock.
  double steps_within(double place) const {
    const double into = place - static_cast<int>(place / kMacroblockSize) * kMacroblockSize;
    return (step > 0 ? kMacroblockSize - into : into) * steps_per_sample;
  }

  double step;
  double steps_per_sample;
};

/// The first decoded sample along a line, if it is near.
std::optional<Donor> find_donor(const DecodedPicture& decoded, int x, int y, const Course& across,
                                const Course& down) {
  const ConstPlane luma = decoded.picture.plane(0);
  for (int distance = 1; distance <= kFarthestDonor;) {
    const double place_x = x + across.step * distance + 0.5;
    const double place_y = y + down.step * distance + 0.5;
    if (place_x < 0 || place_y < 0 || place_x >= luma.width || place_y >= luma.height) break;
    const auto from_x = static_cast<int>(place_x);
    const auto from_y = static_cast<int>(place_y);
    if (decoded.has({from_x / kMacroblockSize, from_y / kMacroblockSize})) {
      return Donor{*luma.at(from_x, from_y), distance};
    }
    const double free = std::min(across.steps_within(place_x), down.steps_within(place_y));
    distance += std::max(static_cast<int>(free), 1);
  }
  return std::nullopt;
}

void fill_along(DecodedPicture& decoded, Position hole, Direction direction) {
  const double trust = direction.coherence;
  const std::array ways = {std::pair(Course(-direction.x), Course(-direction.y)),
                           std::pair(Course(direction.x), Course(direction.y))};
  for (int y = hole.row * kMacroblockSize; y < (hole.row + 1) * kMacroblockSize; ++y) {
    for (int x = hole.column * kMacroblockSize; x < (hole.column + 1) * kMacroblockSize; ++x) {
      std::uint8_t& sample = *decoded.picture.plane(0).at(x, y);
      double weights = (1.02 - trust) / kEvenFillDistance;
      double sum = weights * sample;
      for (const auto& [across, down] : ways) {
        const auto donor = find_donor(decoded, x, y, across, down);
        if (!donor) continue;
        weights += trust / donor->distance;
        sum += trust / donor->distance * donor->value;
      }
      sample = static_cast<std::uint8_t>(std::lround(sum / weights));
    }
  }
}

}  // namespace

void fill_along_edges(DecodedPicture& decoded, std::span<const int> holes) {
  fill_spatially(decoded, holes);
  const MacroblockGrid grid = decoded.picture.grid();
  for (const int index : holes) {
    const Direction direction = main_direction(decoded, grid.position(index));
    if (direction.coherence > kLeastCoherence) fill_along(decoded, grid.position(index), direction);
  }
}

}  // namespace rainfade
