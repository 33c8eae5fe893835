#include "lab/sweep/statistics.hpp"

#include <fmt/core.h>

#include <boost/math/distributions/students_t.hpp>

#include "lab/score/figures.hpp"

namespace rainfade {

std::string Estimate::text(int digits) const {
  const std::string middle = fmt::format("{:.{}f}", mean, digits);
  return margin ? fmt::format("{} ± {:.{}f}", middle, *margin, digits) : middle;
}

std::string Estimate::json() const {
  return margin ? fmt::format("[{},{}]", mean, *margin) : fmt::format("[{},null]", mean);
}

std::string Estimate::csv() const {
  return margin ? fmt::format("{},{}", mean, *margin) : fmt::format("{},", mean);
}

void Mean::add(double value) {
  const double step = value - mean_;
  mean_ += step / static_cast<double>(++count_);
  squares_ += step * (value - mean_);
}

Estimate Mean::estimate() const {
  Estimate estimate{rounded(mean_) + 0.0, std::nullopt};  // never -0
  if (count_ < 2) return estimate;
  const auto count = static_cast<double>(count_);
  const double t = quantile(boost::math::students_t(count - 1), 0.975);
  estimate.margin = rounded(t * std::sqrt(squares_ / (count - 1) / count));
  return estimate;
}

Estimate estimate_of(std::span<const double> values) {
  Mean mean;
  for (const double value : values) mean.add(value);
  return mean.estimate();
}

}  // namespace rainfade
