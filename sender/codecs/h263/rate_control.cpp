#include "sender/codecs/h263/rate_control.hpp"

#include <algorithm>
#include <cmath>

#include "common/h263/macroblock.hpp"

namespace rainfade::h263 {
namespace {

/// How many times the bits of a predicted macroblock an intra one takes, on ordinary footage.
constexpr double kIntraWeight = 5;

/// The weight of the newest picture in the running mean of complexity.
constexpr double kSmoothing = 0.3;

}  // namespace

RateControl::RateControl(double bits_per_second, const VideoFormat& format)
    : pictures_per_second_(format.rate.value()),
      bits_per_picture_(bits_per_second / format.rate.value()),
      horizon_(std::max(format.rate.value(), 4.0)),
      complexity_(1.5 * format.size.width * format.size.height) {}

void RateControl::set_rate(double bits_per_second) {
  bits_per_picture_ = bits_per_second / pictures_per_second_;
  excess_ = 0;
}

int RateControl::quant() const {
  return quant_for(std::max(bits_per_picture_ - excess_ / horizon_, bits_per_picture_ / 8));
}

int RateControl::quant_for(double bits) const {
  return static_cast<int>(
      std::clamp<double>(std::round(complexity_ / bits), kFinestQuant, kCoarsestQuant));
}

void RateControl::calibrate(std::size_t first_picture_bits, int quant) {
  complexity_ = static_cast<double>(first_picture_bits) * quant / kIntraWeight;
}

void RateControl::record(std::size_t bits, int quant, double intra_share) {
  const auto sent = static_cast<double>(bits);
  if (intra_share < 1) complexity_ += kSmoothing * (sent * quant - complexity_);
  // An I picture says little about predicted ones, unless the video has nothing else.
  if (intra_share == 1) complexity_ += kSmoothing / kIntraWeight * (sent * quant - complexity_);
  // Bounded both ways, so that a long easy or hard scene does not rule the scenes after it.
  const double one_horizon = horizon_ * bits_per_picture_;
  excess_ = std::clamp(excess_ + sent - bits_per_picture_, -one_horizon, 4 * one_horizon);
}

}  // namespace rainfade::h263
