// Helpers for building a chart. proto/chart.proto is the model that the SVG and CSV writers take.
#pragma once

#include <string>
#include <string_view>

#include "lab/score/measures.hpp"
#include "lab/sweep/statistics.hpp"
#include "proto/chart.pb.h"

namespace rainfade {

/// The values of ChartAxis.scale.
inline constexpr const char* kLinearScale = "linear";
inline constexpr const char* kLogarithmicScale = "logarithmic";

v1::ChartAxis quantity_axis(const Quantity& quantity);

/// The axis of a swept key, with its unit.
v1::ChartAxis setting_axis(const std::string& key);

/// The name, and the unit in brackets.
std::string axis_label(const v1::ChartAxis& axis);

/// Marks the chart as one of differences, so that no column of it passes for the measure itself.
void make_difference(v1::Chart& chart, std::string_view key_suffix = "_difference");

v1::ChartSeries& add_series(v1::Chart& chart, const std::string& name, std::size_t style,
                            const std::string& origin = "");

/// A mean that is not finite leaves a gap.
v1::ChartPoint& add_point(v1::ChartSeries& series, const std::string& x, const Estimate& y);

/// Whether any series has a number.
bool has_values(const v1::Chart& chart);

/// Whether any has a number other than zero.
bool has_nonzero_values(const v1::Chart& chart);

}  // namespace rainfade
