// The marks of a series in an SVG: its line, markers and intervals. Lengths are in points.
#pragma once

#include <span>
#include <string>

#include "proto/chart.pb.h"

namespace rainfade::svg {

struct Spot {
  double x;
  double y;
};

/// A point of a series on the page, and the ends of its interval. With none, they are the point.
struct Mark {
  Spot at;
  Spot low;
  Spot high;
  bool low_is_cut = false;   ///< the interval runs on past the axis
  bool follows_gap = false;  ///< no line joins it to the mark before
};

/// Marks that are joined by a line, in order from left to right. Where they are many, the intervals
/// become a band and only a few have markers.
std::string draw_curve(const v1::ChartSeries& series, std::span<const Mark> marks);

/// Marks that stand alone, as on an axis of names.
std::string draw_points(const v1::ChartSeries& series, std::span<const Mark> marks);

/// A piece of the series for a legend, from `left`. Its `length` is 0 if it has no line.
std::string draw_sample(const v1::ChartSeries& series, Spot left, double length);

}  // namespace rainfade::svg
