// Flat Rayleigh fading as a function of time: a sum of rays that arrive from all around a moving
// receiver (Clarke, "A Statistical Theory of Mobile-Radio Reception"). Its mean power is 1, and its
// autocorrelation is J0(2 pi doppler lag).
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include "common/bits/random.hpp"

namespace rainfade {

using Complex = std::complex<double>;

class Fading {
 public:
  Fading(double doppler_hz, RandomStream random);

  /// The gain at `count` times, in seconds, from `start` and `step` apart.
  std::vector<Complex> gains(double start, double step, std::size_t count) const;

 private:
  static constexpr std::size_t kRays = 64;

  std::array<double, kRays> radians_per_second_{};
  std::array<double, kRays> phases_{};
};

}  // namespace rainfade
