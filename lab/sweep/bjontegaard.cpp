#include "lab/sweep/bjontegaard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/interpolators/pchip.hpp>
#include <cmath>

namespace rainfade {
namespace {

/// A function given at points, of which both coordinates rise.
struct Knots {
  std::vector<double> x;
  std::vector<double> y;
};

/// The slope at the knot `end`, from the parabola through it and the next two, but never falling.
/// The reference method has this rule, as do SciPy and MATLAB. Boost's default is the slope of the
/// last chord, which gives other figures.
double end_slope(const Knots& knots, std::size_t end, std::size_t next, std::size_t third) {
  const auto& [x, y] = knots;
  const double near = x[next] - x[end];
  const double far = x[third] - x[next];
  const double near_slope = (y[next] - y[end]) / near;
  const double far_slope = (y[third] - y[next]) / far;
  return std::max(((2 * near + far) * near_slope - near * far_slope) / (near + far), 0.0);
}

/// The mean of the interpolated function between two values within its range.
double mean_between(const Knots& knots, double from, double to) {
  const std::size_t last = knots.x.size() - 1;
  const boost::math::interpolators::pchip<std::vector<double>> curve(
      std::vector(knots.x), std::vector(knots.y), end_slope(knots, 0, 1, 2),
      end_slope(knots, last, last - 1, last - 2));
  double area = 0;
  for (std::size_t piece = 0; piece < last; ++piece) {
    const double a = std::max(knots.x[piece], from);
    const double b = std::min(knots.x[piece + 1], to);
    // Simpson's rule is exact for a cubic.
    if (a < b) area += (b - a) / 6 * (curve(a) + 4 * curve((a + b) / 2) + curve(b));
  }
  return area / (to - from);
}

/// PSNR against log10 of the rate, or why the curve cannot be used.
std::variant<Knots, std::string> knots_of(const RateCurve& curve) {
  std::vector<RatePoint> points = curve.points;
  const auto is_measured = [](const RatePoint& point) {
    return point.kbps > 0 && std::isfinite(point.kbps) && std::isfinite(point.psnr);
  };
  if (!std::ranges::all_of(points, is_measured))
    return fmt::format("{} has a point with no rate or no PSNR", curve.name);
  std::ranges::sort(points, {}, &RatePoint::kbps);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  if (points.size() < kFewestRatePoints) {
    return fmt::format("{} has only {} of the {} different rates that are needed", curve.name,
                       points.size(), kFewestRatePoints);
  }
  Knots knots;
  for (std::size_t i = 0; i < points.size(); ++i) {
    knots.x.push_back(std::log10(points[i].kbps));
    knots.y.push_back(points[i].psnr);
    if (i > 0 && (knots.x[i] <= knots.x[i - 1] || knots.y[i] <= knots.y[i - 1])) {
      return fmt::format("the PSNR of {} does not rise from {:.1f} to {:.1f} kbit/s", curve.name,
                         points[i - 1].kbps, points[i].kbps);
    }
  }
  return knots;
}

enum class Over : bool { kLogRate, kPsnr };

/// The mean of `test` less `baseline`, over the part of one axis that both cover.
GapOrReason mean_gap(const RateCurve& baseline, const RateCurve& test, Over over) {
  std::vector<Knots> both;
  for (const RateCurve* curve : {&baseline, &test}) {
    const auto found = knots_of(*curve);
    if (const auto* reason = std::get_if<std::string>(&found)) return *reason;
    Knots& knots = both.emplace_back(std::get<Knots>(found));
    if (over == Over::kPsnr) std::swap(knots.x, knots.y);
  }
  const double from = std::max(both[0].x.front(), both[1].x.front());
  const double to = std::min(both[0].x.back(), both[1].x.back());
  if (from >= to)
    return fmt::format("the curves share no range of {}", over == Over::kPsnr ? "PSNR" : "rates");
  return CurveGap{mean_between(both[1], from, to) - mean_between(both[0], from, to), from, to};
}

}  // namespace

GapOrReason bd_rate(const RateCurve& baseline, const RateCurve& test) {
  GapOrReason found = mean_gap(baseline, test, Over::kPsnr);
  if (auto* gap = std::get_if<CurveGap>(&found)) gap->mean = 100 * (std::pow(10, gap->mean) - 1);
  return found;
}

GapOrReason bd_psnr(const RateCurve& baseline, const RateCurve& test) {
  GapOrReason found = mean_gap(baseline, test, Over::kLogRate);
  if (auto* gap = std::get_if<CurveGap>(&found))
    *gap = {gap->mean, std::pow(10, gap->from), std::pow(10, gap->to)};
  return found;
}

}  // namespace rainfade
