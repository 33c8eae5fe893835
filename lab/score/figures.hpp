// The arithmetic that measures share.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/video/quality.hpp"

namespace rainfade {

/// `share` of the way through `values` in order, between the two nearest. `values` is not empty.
inline double percentile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                   place - std::floor(place));
}

/// To the digits that results are written with.
inline double rounded(double value) { return std::round(value * 1e6) / 1e6; }

/// The mean squared error that a PSNR stands for, as a share of the peak's square. The cap stands
/// for none.
inline double error_of_psnr(double psnr) { return psnr >= kPsnrCap ? 0 : std::pow(10, -psnr / 10); }

inline double psnr_of_error(double error) {
  return error > 0 ? std::min(-10 * std::log10(error), kPsnrCap) : kPsnrCap;
}

}  // namespace rainfade
