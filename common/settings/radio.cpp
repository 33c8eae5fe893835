#include "common/settings/radio.hpp"

#include <cmath>
#include <numbers>

#include "proto/settings.pb.h"

namespace rainfade {

double symbol_correlation(const v1::ChannelSettings& link) {
  return j0(2 * std::numbers::pi * link.doppler_hz() / link.symbol_rate());
}

Probability radio_error_rate(const v1::ChannelSettings& link, double snr) {
  if (link.radio() == kAwgn) return std::erfc(std::sqrt(snr)) / 2;
  if (link.radio() == kRayleigh) return (1 - std::sqrt(snr / (1 + snr))) / 2;
  // Gray-coded DQPSK, where two samples in a row are Gaussian with this correlation.
  const double correlation = symbol_correlation(link) * 2 * snr / (1 + 2 * snr);
  return (1 - correlation / std::sqrt(2 - correlation * correlation)) / 2;
}

double radio_snr(const v1::ChannelSettings& link) {
  if (link.has_snr_db()) return std::pow(10, link.snr_db() / 10);
  double low = 1 / kHighestSnr;
  double high = kHighestSnr;
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = std::sqrt(low * high);
    (radio_error_rate(link, middle) > link.ber() ? low : high) = middle;
  }
  return high;
}

}  // namespace rainfade
