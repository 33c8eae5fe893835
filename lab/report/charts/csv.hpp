// A chart's numbers as CSV: a row for each point, with every digit that the chart holds.
#pragma once

#include <string>
#include <string_view>

#include "proto/chart.pb.h"

namespace rainfade {

/// How each such file begins, by which it is known as ours.
inline constexpr std::string_view kChartCsvStart = "series,origin,";

std::string chart_csv(const v1::Chart& chart);

}  // namespace rainfade
