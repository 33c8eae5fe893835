#include "lab/report/charts/run_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lab/report/charts/chart.hpp"
#include "lab/report/report.hpp"
#include "lab/score/figures.hpp"

namespace rainfade {
namespace {

/// The columns of frames.csv that are drawn.
constexpr std::array<Quantity, 10> kPictureColumns = {{
    {"psnr_y", "Luma PSNR", "dB", 1},
    {"psnr_rgb", "RGB PSNR", "dB", 1},
    {"wire_bytes", "Sent for the picture", "bytes", 0},
    {"latency_ms", "Latency", "ms", 1},
    {"freeze_ms", "Time frozen so far", "ms", 0},
    {"datagrams_missing", "Missing", "datagrams", 1},
    {"datagrams_corrupt", "Corrupt", "datagrams", 1},
    {"concealed_mbs", "Concealed", "macroblocks", 1},
    {"refreshed_mbs", "Refreshed", "macroblocks", 1},
    {"repaired", "Repaired after a report", "1 if so", 2},
}};

/// The columns of path-timeline.csv that are drawn.
constexpr std::array<Quantity, 5> kPathColumns = {{
    {"capacity_kbps", "Capacity", "kbit/s", 0},
    {"sent_kbps", "Sent", "kbit/s", 0},
    {"delay_ms", "Delay", "ms", 1},
    {"loss_percent", "Loss", "%", 1},
    {"share_percent", "Share of the bytes", "%", 1},
}};

/// A capacity of more than this many times the traffic would flatten all that matters.
constexpr double kMostCapacityOverTraffic = 2.5;

v1::Chart chart_over_time(const std::string& name, const Quantity& quantity) {
  v1::Chart chart;
  chart.set_name(name);
  chart.set_title(fmt::format("{} over time", quantity.name));
  *chart.mutable_x() = quantity_axis({"time_s", "Time", "s", 2});
  chart.mutable_x()->set_scale(kLinearScale);
  *chart.mutable_y() = quantity_axis(quantity);
  chart.mutable_y()->set_with_zero(quantity.unit != "dB");
  return chart;
}

/// Empty if the table lacks it.
std::span<const double> column_of(const NumberColumns& table, std::string_view key) {
  const auto found = table.find(std::string(key));
  return found == table.end() ? std::span<const double>() : found->second;
}

void add_pictures(v1::ChartSeries& series, const StoredRun& run, std::string_view key) {
  int frame = 0;
  for (const double value : column_of(run.frames, key)) {
    add_point(series, fmt::format("{}", rounded(frame / run.summary.fps())), {value, std::nullopt})
        .set_detail(std::to_string(frame));
    ++frame;
  }
}

void add_intervals(v1::ChartSeries& series, const StoredRun& run, std::string_view key) {
  const std::span<const double> times = column_of(run.network, "time_ms");
  const std::span<const double> values = column_of(run.network, key);
  if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) return;
  for (std::size_t row = 0; row < std::min(times.size(), values.size()); ++row)
    add_point(series, fmt::format("{}", times[row] / 1000), {values[row], std::nullopt});
}

v1::Chart picture_chart(std::span<const StoredRun> runs, const Quantity& quantity) {
  v1::Chart chart = chart_over_time(fmt::format("{} over time", quantity.key), quantity);
  chart.set_detail_key("frame");
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const std::string label = run_label(runs[i], runs);
    add_pictures(add_series(chart, label, i), runs[i], quantity.key);
    if (quantity.key == "psnr_y")
      add_pictures(add_series(chart, label, i, "as sent"), runs[i], "psnr_y_sent");
  }
  return chart;
}

v1::Chart queue_chart(std::span<const StoredRun> runs) {
  v1::Chart chart =
      chart_over_time("queue_ms over time", {"queue_ms", "Longest queueing delay", "ms", 1});
  for (std::size_t i = 0; i < runs.size(); ++i)
    add_intervals(add_series(chart, run_label(runs[i], runs), i), runs[i], "queue_ms");
  return chart;
}

/// Among several runs, its name says which it is of.
v1::Chart chart_of_one_run(const std::string& name, const Quantity& quantity, const StoredRun& run,
                           std::span<const StoredRun> runs) {
  const std::string label = run_label(run, runs);
  v1::Chart chart = chart_over_time(runs.size() == 1 ? name : name + " " + label, quantity);
  chart.set_conditions(label + ", link: " + run.link);
  return chart;
}

v1::Chart network_chart(const StoredRun& run, std::span<const StoredRun> runs) {
  v1::Chart chart = chart_of_one_run("network", {"kbps", "Rate", "kbit/s", 0}, run, runs);
  add_intervals(add_series(chart, "sent", 0), run, "sent_kbps");
  add_intervals(add_series(chart, "delivered", 1), run, "delivered_kbps");
  add_intervals(add_series(chart, "competing flows", 2), run, "cross_kbps");
  double traffic = 0;
  for (const v1::ChartSeries& series : chart.series()) {
    for (const v1::ChartPoint& point : series.points()) traffic = std::max(traffic, point.y());
  }
  double least = std::nan("");
  for (const double capacity : column_of(run.network, "capacity_kbps"))
    least = std::fmin(least, capacity);
  if (least > kMostCapacityOverTraffic * traffic) {
    chart.set_note(
        fmt::format("The capacity, {:.0f} kbit/s or more, is off the scale.", std::floor(least)));
  } else {
    add_intervals(add_series(chart, "capacity", 6), run, "capacity_kbps");  // in black
  }
  return chart;
}

v1::Chart path_chart(const StoredRun& run, std::span<const StoredRun> runs,
                     const Quantity& quantity) {
  v1::Chart chart = chart_of_one_run(fmt::format("paths {}", quantity.key), quantity, run, runs);
  const std::span<const double> paths = column_of(run.path_timeline, "path");
  const std::span<const double> times = column_of(run.path_timeline, "time_ms");
  const std::span<const double> values = column_of(run.path_timeline, quantity.key);
  const std::size_t rows = std::min({paths.size(), times.size(), values.size()});
  for (std::size_t path = 1; path <= column_of(run.paths, "path").size(); ++path) {
    v1::ChartSeries& series = add_series(chart, fmt::format("path {}", path), path - 1);
    for (std::size_t row = 0; row < rows; ++row) {
      if (paths[row] == static_cast<double>(path))
        add_point(series, fmt::format("{}", times[row] / 1000), {values[row], std::nullopt});
    }
  }
  return chart;
}

v1::Chart bytes_chart(std::span<const StoredRun> runs) {
  v1::Chart chart;
  chart.set_name("bytes");
  chart.set_title("Where the bytes went");
  chart.mutable_x()->set_key("part");
  *chart.mutable_y() = quantity_axis({"kbps", "Mean rate", "kbit/s", 1});
  chart.mutable_y()->set_with_zero(true);
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const v1::Summary& summary = runs[i].summary;
    if (summary.has_screen()) continue;
    v1::ChartSeries& series = add_series(chart, run_label(runs[i], runs), i);
    for (const auto& [part, bytes] : {std::pair{"video", summary.video_bytes()},
                                      {"FEC and retransmission", summary.parity_bytes()},
                                      {"headers and CRCs", summary.header_bytes()},
                                      {"all", summary.wire_bytes()}}) {
      add_point(series, part, {rounded(rate_kbps(summary, bytes)), std::nullopt});
    }
  }
  return chart;
}

}  // namespace

std::vector<v1::Chart> run_charts(std::span<const StoredRun> runs) {
  std::vector<v1::Chart> charts = {bytes_chart(runs), queue_chart(runs)};
  for (const Quantity& quantity : kPictureColumns) charts.push_back(picture_chart(runs, quantity));
  for (const StoredRun& run : runs) {
    charts.push_back(network_chart(run, runs));
    for (const Quantity& quantity : kPathColumns) charts.push_back(path_chart(run, runs, quantity));
  }
  std::erase_if(charts, [](const v1::Chart& chart) { return !has_nonzero_values(chart); });
  return charts;
}

}  // namespace rainfade
