// Chooses a chart's two axes from its data.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "lab/report/charts/svg_scale.hpp"
#include "proto/chart.pb.h"

namespace rainfade::svg {

/// The axis of a chart's x values.
///
/// Numbers are placed by size, on a logarithmic scale if they span over a decade and a quarter.
/// Names are spaced evenly, and so are numbers that span so much and start at zero.
class XAxis {
 public:
  XAxis(const v1::Chart& chart, int most_labels);

  /// From 0 to 1 along the axis. `x` is that of one of the chart's points.
  double share(const std::string& x) const;

  const Scale& scale() const { return scale_; }

  /// In order, if the values are names, which no line may join. The scale then has no ticks.
  const std::vector<std::string>& names() const { return names_; }

 private:
  void space_evenly(const std::vector<std::string>& texts);

  Scale scale_;
  std::vector<std::string> names_;
  std::map<std::string, double> values_;  // on the scale
};

/// The scale of a chart's y values and their intervals.
Scale y_scale(const v1::Chart& chart, int most_labels);

/// Whether the point has a place on that scale. Zero has none on a logarithmic one.
bool fits(const Scale& scale, const v1::ChartPoint& point);

/// Half of the point's interval, or 0 if it has none.
double margin_of(const v1::ChartPoint& point);

}  // namespace rainfade::svg
