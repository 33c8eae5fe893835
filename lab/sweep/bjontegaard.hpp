// Bjøntegaard deltas: the mean distance between two rate-distortion curves, in rate and in PSNR.
//
// The logarithm of the rate is interpolated by piecewise cubic Hermite polynomials (PCHIP), as in
// the common test conditions of HEVC and VVC, and not by the single cubic of the first proposal.
// Nothing is extrapolated.
#pragma once

#include <cstddef>
#include <string>
#include <variant>
#include <vector>

namespace rainfade {

/// The common test conditions use four rates.
inline constexpr std::size_t kFewestRatePoints = 4;

struct RatePoint {
  bool operator==(const RatePoint&) const = default;

  double kbps;
  double psnr;
};

struct RateCurve {
  std::string name;
  std::vector<RatePoint> points;  ///< in any order; equal points count as one
};

/// A mean difference, and the range that both curves cover, over which it was taken.
struct CurveGap {
  double mean;
  double from;
  double to;
};

/// The gap, or why there is none, in words that name the curve at fault.
using GapOrReason = std::variant<CurveGap, std::string>;

/// BD-rate: how much more rate `test` needs for the same PSNR, in percent. The range is in dB.
GapOrReason bd_rate(const RateCurve& baseline, const RateCurve& test);

/// BD-PSNR: how much more PSNR `test` gives at the same rate, in dB. The range is in kbit/s.
GapOrReason bd_psnr(const RateCurve& baseline, const RateCurve& test);

}  // namespace rainfade
