// How likely a sample's value is, given the samples around it.
//
// There are four guesses: from its eight neighbours alone, and from how they differ from each of
// the other two colours and from the previous picture. Each has a spread, from how rough those
// neighbours are, and the long tails of Student's t. The guesses are mixed, the narrowest counting
// most. So a value is plausible if any good guess finds it so, and a damaged neighbour only widens
// the spread. Where all the guesses are very wide, any value is as likely as another.
//
// Only exactly rounded arithmetic is used, so every processor gets the same result.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "common/video/picture.hpp"

namespace rainfade::raw {

inline constexpr int kGuesses = 4;
inline constexpr std::size_t kWindowLines = 3 * kGuesses;

/// Three lines each of a sample's own colour, the other two, and its own in the previous picture. A
/// line has three samples, with the leftmost in the lowest byte; its top byte is arbitrary.
using Window = std::array<std::uint32_t, kWindowLines>;

/// Mirrored at the picture's edges. `sample` counts through all three planes.
Window window_at(const Picture& picture, const Picture& previous, std::size_t sample);

/// The chance of a byte about which the picture says nothing.
inline constexpr float kAnyByte = 1.0F / 256;

inline std::uint8_t to_sample(float value) {
  return static_cast<std::uint8_t>(std::clamp(value + 0.5F, 0.0F, 255.0F));
}

namespace model {
inline constexpr float kSide = 0.375F;  ///< the weight of each of the four nearest neighbours
inline constexpr float kCorner = 0.25F - kSide;
inline constexpr float kOfCurvature =
    0.03F;  ///< of the squared second differences, in a guess's variance
inline constexpr float kOfSaddle = 0.1F;
inline constexpr float kLeastVariance = 0.4F;
inline constexpr float kPeak = 0.3796F;  ///< of Student's t with five degrees of freedom
inline constexpr float kFloor = 1e-7F;   ///< no value is less likely

/// The guesses' joint variance at which they are as likely as not to be worthless. Noise lies far
/// above it.
inline constexpr float kUselessVariance = 500;
}  // namespace model

/// What a window says of its centre, which it does not read.
class Belief {
 public:
  explicit Belief(const Window& window);

  float chance_of(std::uint8_t value) const;
  float mean() const;

 private:
  std::array<float, kGuesses> centres_{};
  std::array<float, kGuesses> precisions_{};  // one over the variance
};

inline constexpr std::size_t kBatch = 64;

struct alignas(64) WindowBatch {
  std::array<std::array<std::uint32_t, kBatch>, kWindowLines> lines{};
  std::array<std::int32_t, kBatch> values{};
};

using Chances = std::array<float, kBatch>;

/// Belief::chance_of() for the first `count` windows, on Highway.
Chances chances_of(const WindowBatch& batch, std::size_t count);

}  // namespace rainfade::raw
