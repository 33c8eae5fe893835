// The arithmetic that measures share.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/video/quality.hpp"
#include "proto/record.pb.h"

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

/// `whole` is not zero.
inline double percent_of(std::int64_t part, std::int64_t whole) {
  return rounded(100 * static_cast<double>(part) / static_cast<double>(whole));
}

/// Takes each picture's time from capture to play-out, where that is known.
inline void write_latencies(const std::vector<double>& latency_ms, v1::Summary& summary) {
  if (latency_ms.empty()) return;
  summary.set_latency_ms_p50(rounded(percentile(latency_ms, 0.5)));
  summary.set_latency_ms_p99(rounded(percentile(latency_ms, 0.99)));
}

/// The mean squared error that a PSNR stands for, as a share of the peak's square. The cap stands
/// for none.
inline double error_of_psnr(double psnr) { return psnr >= kPsnrCap ? 0 : std::pow(10, -psnr / 10); }

inline double psnr_of_error(double error) {
  return error > 0 ? std::min(-10 * std::log10(error), kPsnrCap) : kPsnrCap;
}

}  // namespace rainfade
