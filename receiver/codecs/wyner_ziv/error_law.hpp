// A sample is its side information plus an error, which is taken as Student's t with four degrees
// of freedom. Its tails allow for a variance that is only guessed, and its integrals need no more
// than a root, so they are the same on any processor.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace rainfade::wyner_ziv {

/// No bin is ruled out. This also covers the rounding in a difference of two integrals.
inline constexpr float kLeastBinChance = 3e-7F;

/// Of the density times 1, the error and its square, as far as `error`. Each lacks a constant.
struct Integrals {
  Integrals(float error, float variance) {
    const float inverse = 1 / std::sqrt(2 * variance + error * error);
    const float sine = error * inverse;
    const float cube = sine * sine * sine;
    chance = 0.75F * sine - 0.25F * cube;
    first = -(variance * inverse) * (variance * inverse) * inverse;
    second = 0.5F * variance * cube;
    density = -3 * first * inverse * inverse;
  }

  float chance;
  float first;
  float second;
  float density;  ///< at `error` itself
};

/// The outer bins take the tails too.
inline float lower_edge(int bin, int planes) {
  constexpr float kFar = 1000;
  if (bin == 0 || bin == 1 << planes) return bin == 0 ? -kFar : 255 + kFar;
  return static_cast<float>(bin << (8 - planes)) - 0.5F;
}

/// What a sample's bin tells of its distance from the centre of what was expected.
struct InBin {
  InBin(int bin, int planes, float centre, float variance)
      : low(lower_edge(bin, planes) - centre),
        high(lower_edge(bin + 1, planes) - centre),
        below(low, variance),
        above(high, variance),
        chance(above.chance - below.chance + kLeastBinChance) {}

  float mean() const { return std::clamp((above.first - below.first) / chance, low, high); }
  float mean_square() const {
    return std::max((above.second - below.second) / chance, mean() * mean());
  }

  /// The slopes of the chance's natural logarithm, with the centre and with that of the variance.
  float pull_on_centre() const { return (below.density - above.density) / chance; }
  float pull_on_variance() const {
    return (low * below.density - high * above.density) / (2 * chance);
  }

  float low;
  float high;
  Integrals below;
  Integrals above;
  float chance;
};

/// To within 0.01: the exponent, and a parabola through the rest.
inline float rough_log2(float value) {
  const auto bits = std::bit_cast<std::int32_t>(value);
  const float rest = static_cast<float>(bits & 0x7FFFFF) / 0x800000;
  return static_cast<float>((bits >> 23) - 127) + rest + 0.346F * rest * (1 - rest);
}

inline float rough_exp2(float power) {
  const float whole = std::floor(power);
  const float rest = power - whole;
  return std::bit_cast<float>((static_cast<std::int32_t>(whole) + 127) << 23) *
         (1 + rest - 0.343F * rest * (1 - rest));
}

}  // namespace rainfade::wyner_ziv
