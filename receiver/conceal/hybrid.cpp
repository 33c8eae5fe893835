// Our best concealer: overlapped compensation along the likely vectors, mixed with an edge-directed
// fill where even the best of them fits badly, as after a cut.
#include <algorithm>
#include <cmath>

#include "receiver/conceal/concealer.hpp"
#include "receiver/conceal/motion_guesses.hpp"

namespace rainfade {
namespace {

/// The mismatches on a boundary, in grey levels, between which the spatial fill takes over.
constexpr float kNoSpatial = 10;
constexpr float kAllSpatial = 70;

/// The share of its motion that a wholly lost picture hands on, so that an outage comes to rest.
constexpr float kOutageDamping = 0.65F;

/// It is rounded mostly towards zero, so that damping ends in stillness.
MotionVector mean_vector(const std::vector<Guess>& guesses, float scale) {
  float x = 0;
  float y = 0;
  for (const auto& [vector, weight] : guesses) {
    x += weight * static_cast<float>(vector.x);
    y += weight * static_cast<float>(vector.y);
  }
  const auto rounded = [](float value) {
    return static_cast<int>(value + std::copysign(0.3F, value));
  };
  return {rounded(x * scale), rounded(y * scale)};
}

void mix_in(const Picture& other, float share, Picture& picture, Position at) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int side = macroblock_side(plane);
    const std::ptrdiff_t stride = picture.plane(plane).stride;
    for (int y = 0; y < side; ++y) {
      std::uint8_t* row = picture.macroblock(plane, at) + y * stride;
      const std::uint8_t* with = other.macroblock(plane, at) + y * stride;
      for (int x = 0; x < side; ++x) {
        row[x] = static_cast<std::uint8_t>(
            std::lround(row[x] + share * static_cast<float>(with[x] - row[x])));
      }
    }
  }
}

}  // namespace

void conceal_hybrid(DecodedPicture& decoded, const Past& past) {
  if (past.blank) return fill_along_edges(decoded, decoded.holes());
  const MacroblockGrid grid = decoded.picture.grid();
  const bool all_lost = decoded.lost_count() == grid.count();
  GuessField field(grid.count());
  std::vector<float> spatial_shares(grid.count());
  std::vector<int> ill_fitted;
  for (int index = 0; index < grid.count(); ++index) {
    if (decoded.is_lost(index)) {
      HoleMotion motion = guess_motion(decoded, past, grid.position(index));
      field[index] = std::move(motion.guesses);
      spatial_shares[index] = std::clamp(
          (motion.mismatch.value_or(0) - kNoSpatial) / (kAllSpatial - kNoSpatial), 0.0F, 1.0F);
      if (spatial_shares[index] > 0) ill_fitted.push_back(index);
    } else if (decoded.modes[index] != h263::Mode::kIntra) {
      field[index] = {{decoded.vectors[index], 1}};
    }
  }

  std::optional<Picture> spatial;
  if (!ill_fitted.empty()) {
    fill_along_edges(decoded, ill_fitted);
    spatial = decoded.picture.clone();
  }
  compensate_overlapped(decoded, *past.picture, field);
  for (const int index : decoded.holes()) {
    decoded.vectors[index] = mean_vector(field[index], all_lost ? kOutageDamping : 1);
  }
  for (const int index : ill_fitted)
    mix_in(*spatial, spatial_shares[index], decoded.picture, grid.position(index));
}

}  // namespace rainfade
