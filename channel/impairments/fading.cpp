#include "channel/impairments/fading.hpp"

#include <cmath>
#include <numbers>

namespace rainfade {

using std::numbers::pi;

Fading::Fading(double doppler_hz, RandomStream random) {
  for (std::size_t ray = 0; ray < kRays; ++ray) {
    // Evenly spread angles give every seed the right autocorrelation. The quarter step keeps any
    // two rays from having equal and opposite shifts, which would deepen the fades.
    const double angle = pi * (static_cast<double>(ray) + 0.25) / kRays;
    radians_per_second_[ray] = 2 * pi * doppler_hz * std::cos(angle);
    phases_[ray] = 2 * pi * random.uniform();
  }
}

std::vector<Complex> Fading::gains(double start, double step, std::size_t count) const {
  std::array<Complex, kRays> rays;
  std::array<Complex, kRays> turns;
  for (std::size_t ray = 0; ray < kRays; ++ray) {
    rays[ray] = std::polar(1 / std::sqrt(kRays), phases_[ray] + radians_per_second_[ray] * start);
    turns[ray] = std::polar(1.0, radians_per_second_[ray] * step);
  }
  std::vector<Complex> gains(count);
  for (Complex& gain : gains) {
    Complex sum;
    for (std::size_t ray = 0; ray < kRays; ++ray) {
      sum += rays[ray];
      rays[ray] *= turns[ray];
    }
    gain = sum;
  }
  return gains;
}

}  // namespace rainfade
