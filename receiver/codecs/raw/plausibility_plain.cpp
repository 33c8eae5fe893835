#include <bit>
#include <cmath>
#include <cstring>

#include "receiver/codecs/raw/plausibility.hpp"

namespace rainfade::raw {

Window window_at(const Picture& picture, const Picture& previous, std::size_t sample) {
  const auto width = static_cast<std::uint32_t>(picture.size().width);
  const auto height = static_cast<std::uint32_t>(picture.size().height);
  const std::size_t plane = std::size_t{width} * height;
  const auto next_colour = [&](std::size_t at) {
    return at < 2 * plane ? at + plane : at - 2 * plane;
  };
  const std::uint8_t* samples = picture.plane(0).data;
  const std::array centres = {samples + sample, samples + next_colour(sample),
                              samples + next_colour(next_colour(sample)),
                              previous.plane(0).data + sample};

  const std::uint32_t line = static_cast<std::uint32_t>(sample) / width;
  const std::uint32_t x = sample - std::size_t{line} * width;
  const std::uint32_t y = line - (line >= height ? height : 0) - (line >= 2 * height ? height : 0);
  const std::ptrdiff_t stride = width;
  const std::array<std::ptrdiff_t, 3> steps = {y > 0 ? -stride : stride, 0,
                                               y + 1 < height ? stride : -stride};

  Window window;
  const auto read_with = [&](auto read) {
    for (std::size_t i = 0; i < kGuesses; ++i) {
      for (std::size_t j = 0; j < 3; ++j) window[3 * i + j] = read(centres[i] + steps[j]);
    }
  };
  if (std::endian::native == std::endian::little && x > 0 && x + 2 < width) {
    read_with([](const std::uint8_t* at) {
      std::uint32_t three = 0;
      std::memcpy(&three, at - 1, sizeof(three));
      return three;
    });
  } else {
    read_with([&](const std::uint8_t* at) {
      return at[x > 0 ? -1 : 1] | at[0] << 8 | at[x + 1 < width ? 1 : -1] << 16;
    });
  }
  return window;
}

Belief::Belief(const Window& window) {
  using namespace model;
  for (int guess = 0; guess < kGuesses; ++guess) {
    const auto sample = [&](int source, int line, int column) {
      return static_cast<int>(window[3 * source + line] >> 8 * column & 0xff);
    };
    const auto reference = [&](int line, int column) {
      return guess == 0 ? 0 : sample(guess, line, column);
    };
    const auto at = [&](int line, int column) {
      return sample(0, line, column) - reference(line, column);
    };
    const int top = at(0, 0) + at(0, 2) - 2 * at(0, 1);
    const int bottom = at(2, 0) + at(2, 2) - 2 * at(2, 1);
    const int left = at(0, 0) + at(2, 0) - 2 * at(1, 0);
    const int right = at(0, 2) + at(2, 2) - 2 * at(1, 2);
    const int across = at(1, 0) + at(1, 2);
    const int upright = at(0, 1) + at(2, 1);
    const int corners = at(0, 0) + at(0, 2) + at(2, 0) + at(2, 2);

    centres_[guess] = static_cast<float>(reference(1, 1)) +
                      kSide * static_cast<float>(across + upright) +
                      kCorner * static_cast<float>(corners);
    const auto curvature =
        static_cast<float>(top * top + bottom * bottom + left * left + right * right);
    const auto saddle = static_cast<float>((across - upright) * (across - upright));
    precisions_[guess] = 1 / (kLeastVariance + kOfCurvature * curvature + kOfSaddle * saddle);
  }
}

float Belief::chance_of(std::uint8_t value) const {
  float sum = 0;
  float weights = 0;
  for (int guess = 0; guess < kGuesses; ++guess) {
    const float precision = precisions_[guess];
    const float distance = static_cast<float>(value) - centres_[guess];
    const float tail = 1 + 0.2F * precision * (distance * distance);
    sum += precision * std::sqrt(precision) / (tail * tail * tail);
    weights += precision;
  }
  const float sharpness = model::kUselessVariance * weights;
  const float trust = (sharpness * sharpness) * (sharpness * sharpness);
  return (model::kPeak * sum * trust + kAnyByte * weights) / ((1 + trust) * weights) +
         model::kFloor;
}

float Belief::mean() const {
  float sum = 0;
  float weights = 0;
  for (int guess = 0; guess < kGuesses; ++guess) {
    const float weight = precisions_[guess] * precisions_[guess];
    sum += weight * centres_[guess];
    weights += weight;
  }
  return sum / weights;
}

}  // namespace rainfade::raw
