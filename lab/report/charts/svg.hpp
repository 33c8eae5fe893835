// Draws a chart as an SVG for one column of a two-column paper: 88 mm wide, with text of 7 and 8
// pt. It is styled by attributes alone, so that converters and editors all read it alike. The title
// is in the file but is not drawn, since a paper has captions.
#pragma once

#include <string>
#include <string_view>

#include "proto/chart.pb.h"

namespace rainfade {

/// How each such file begins, by which it is known as ours. An editor's copy begins otherwise.
inline constexpr std::string_view kChartSvgStart =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg class=\"rainfade-figure\" ";

std::string chart_svg(const v1::Chart& chart);

}  // namespace rainfade
