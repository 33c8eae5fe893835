#include "lab/report/charts/csv.hpp"

#include <fmt/core.h>

#include "common/program/record.hpp"

namespace rainfade {

std::string chart_csv(const v1::Chart& chart) {
  const auto detail_cell = [&](const std::string& text) {
    return chart.detail_key().empty() ? "" : csv_cell(text) + ",";
  };
  const auto number_cell = [](bool is_known, double value) {
    return is_known ? fmt::format("{}", value) : "";
  };
  std::string text = fmt::format("{}{}{},{},{}\n", kChartCsvStart, detail_cell(chart.detail_key()),
                                 csv_cell(chart.x().key()), csv_cell(chart.y().key()),
                                 csv_cell(chart.y().key() + "_ci95"));
  for (const v1::ChartSeries& series : chart.series()) {
    const std::string lead =
        fmt::format("{},{}", csv_cell(series.name()),
                    series.origin().empty() ? "measured" : csv_cell(series.origin()));
    for (const v1::ChartPoint& point : series.points()) {
      text += fmt::format("{},{}{},{},{}\n", lead, detail_cell(point.detail()), csv_cell(point.x()),
                          number_cell(point.has_y(), point.y()),
                          number_cell(point.has_ci95(), point.ci95()));
    }
  }
  return text;
}

}  // namespace rainfade
