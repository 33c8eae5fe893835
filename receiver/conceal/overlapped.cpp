#include "receiver/conceal/overlapped.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace rainfade {
namespace {

/// A vector, and its weight with each of the nine macroblocks around a hole.
struct Voice {
  MotionVector vector;
  std::array<float, 9> weights = {};
};

std::vector<Voice> voices_around(Position hole, MacroblockGrid grid, const GuessField& guesses) {
  std::vector<Voice> voices;
  for (std::size_t i = 0; i < kStepsAround.size(); ++i) {
    const Position at = hole + kStepsAround[i];
    if (!grid.contains(at)) continue;
    for (const Guess& guess : guesses[grid.index(at)]) {
      const auto found = std::ranges::find(voices, guess.vector, &Voice::vector);
      (found != voices.end() ? *found : voices.emplace_back(Voice{guess.vector})).weights[i] +=
          guess.weight;
    }
  }
  return voices;
}

/// [n][i]: how much the macroblock before, the hole itself, and the one after count at sample i.
template <int kSide>
std::array<std::array<float, kSide>, 3> make_windows() {
  constexpr float kReach = 1.1F;  // in macroblocks, from a window's centre to its end
  std::array<std::array<float, kSide>, 3> windows{};
  for (int n = 0; n < 3; ++n) {
    for (int i = 0; i < kSide; ++i) {
      const float distance =
          std::abs((static_cast<float>(i) + 0.5F) / kSide + 0.5F - static_cast<float>(n));
      const float height = std::max(1 - distance * distance / (kReach * kReach), 0.0F);
      windows[n][i] = height * height;
    }
  }
  return windows;
}

/// A block and one more row and column, with the picture's edges repeated outward.
template <int kSide>
std::array<std::array<std::uint8_t, kSide + 1>, kSide + 1> fetch(ConstPlane plane, int left,
                                                                 int top) {
  std::array<std::array<std::uint8_t, kSide + 1>, kSide + 1> rows{};
  for (int y = 0; y <= kSide; ++y) {
    const std::uint8_t* row = plane.at(0, std::clamp(top + y, 0, plane.height - 1));
    if (left >= 0 && left + kSide < plane.width) {
      std::memcpy(rows[y].data(), row + left, kSide + 1);
    } else {
      for (int x = 0; x <= kSide; ++x) rows[y][x] = row[std::clamp(left + x, 0, plane.width - 1)];
    }
  }
  return rows;
}

template <int kSide>
void blend(Plane to, ConstPlane from, Position hole, const std::vector<Voice>& voices) {
  // A vector counts half pixels of luma, which are quarter pixels of chroma.
  constexpr int kShift = kSide == kMacroblockSize ? 1 : 2;
  constexpr int kSteps = 1 << kShift;
  static const auto windows = make_windows<kSide>();
  std::array<std::array<float, kSide>, kSide> sums{};
  auto weights = sums;
  for (const auto& [vector, own] : voices) {
    const auto rows = fetch<kSide>(from, hole.column * kSide + (vector.x >> kShift),
                                   hole.row * kSide + (vector.y >> kShift));
    const auto right = static_cast<std::uint16_t>(vector.x & (kSteps - 1));
    const auto down = static_cast<std::uint16_t>(vector.y & (kSteps - 1));
    for (int y = 0; y < kSide; ++y) {
      std::array<float, 3> columns{};
      for (int n = 0; n < 3; ++n) {
        columns[n] =
            own[n] * windows[0][y] + own[3 + n] * windows[1][y] + own[6 + n] * windows[2][y];
      }
#pragma GCC unroll 1
      for (int x = 0; x < kSide; ++x) {
        const auto across = [&](const auto& row) {
          return (kSteps - right) * row[x] + right * row[x + 1];
        };
        const auto sample = static_cast<std::uint16_t>((kSteps - down) * across(rows[y]) +
                                                       down * across(rows[y + 1]));
        const float weight =
            columns[0] * windows[0][x] + columns[1] * windows[1][x] + columns[2] * windows[2][x];
        sums[y][x] += weight * static_cast<float>(sample);
        weights[y][x] += weight;
      }
    }
  }
  for (int y = 0; y < kSide; ++y) {
    std::uint8_t* row = to.at(hole.column * kSide, hole.row * kSide + y);
    for (int x = 0; x < kSide; ++x) {
      row[x] = static_cast<std::uint8_t>(
          (static_cast<int>(2 * sums[y][x] / (weights[y][x] * kSteps * kSteps)) + 1) / 2);
    }
  }
}

}  // namespace

void compensate_overlapped(DecodedPicture& decoded, const Picture& reference,
                           const GuessField& guesses) {
  const MacroblockGrid grid = decoded.picture.grid();
  for (int index = 0; index < grid.count(); ++index) {
    if (!decoded.is_lost(index)) continue;
    const Position hole = grid.position(index);
    const std::vector<Voice> voices = voices_around(hole, grid, guesses);
    blend<kMacroblockSize>(decoded.picture.plane(0), reference.plane(0), hole, voices);
    for (int plane = 1; plane < kPlanes; ++plane) {
      blend<kMacroblockSize / 2>(decoded.picture.plane(plane), reference.plane(plane), hole,
                                 voices);
    }
  }
}

}  // namespace rainfade
