#include "lab/report/charts/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace rainfade {
namespace {

/// A key's unit, by how it ends.
constexpr std::array<std::pair<std::string_view, std::string_view>, 23> kUnits = {{
    {"_ms", "ms"},
    {"_kbps", "kbit/s"},
    {"_db", "dB"},
    {"_hz", "Hz"},
    {"_bytes", "bytes"},
    {"_bits", "bits"},
    {"fps", "pictures/s"},
    {".mtu", "bytes"},
    {".frames", "pictures"},
    {".intra_period", "pictures"},
    {".references", "pictures"},
    {".quant", "quantiser index"},
    {".ber", "errors per bit"},
    {".byte_error_rate", "errors per byte"},
    {".ber_burst", "bits"},
    {".burst", "datagrams"},
    {"back_channel.loss", "share of messages"},
    {".loss", "share of datagrams"},
    {".reorder", "share of datagrams"},
    {".duplicate", "share of datagrams"},
    {".symbol_rate", "symbols/s"},
    {"fec.rate", "data bits per bit sent"},
    {"size", "pixels"},
}};

template <typename Test>
bool any_point(const v1::Chart& chart, Test test) {
  return std::ranges::any_of(chart.series(), [&](const v1::ChartSeries& series) {
    return std::ranges::any_of(series.points(), test);
  });
}

}  // namespace

v1::ChartAxis quantity_axis(const Quantity& quantity) {
  v1::ChartAxis axis;
  axis.set_key(std::string(quantity.key));
  axis.set_name(std::string(quantity.name));
  axis.set_unit(std::string(quantity.unit));
  axis.set_digits(quantity.digits);
  return axis;
}

v1::ChartAxis setting_axis(const std::string& key) {
  const auto* unit =
      std::ranges::find_if(kUnits, [&](const auto& entry) { return key.ends_with(entry.first); });
  return quantity_axis({key, key, unit == kUnits.end() ? "" : unit->second, 0});
}

std::string axis_label(const v1::ChartAxis& axis) {
  return axis.unit().empty() ? axis.name() : fmt::format("{} ({})", axis.name(), axis.unit());
}

void make_difference(v1::Chart& chart, std::string_view key_suffix) {
  chart.set_is_difference(true);
  chart.mutable_y()->mutable_key()->append(key_suffix);
  chart.mutable_y()->set_with_zero(true);
}

v1::ChartSeries& add_series(v1::Chart& chart, const std::string& name, std::size_t style,
                            const std::string& origin) {
  v1::ChartSeries& series = *chart.add_series();
  series.set_name(name);
  series.set_style(style);
  series.set_origin(origin);
  return series;
}

v1::ChartPoint& add_point(v1::ChartSeries& series, const std::string& x, const Estimate& y) {
  v1::ChartPoint& point = *series.add_points();
  point.set_x(x);
  if (!std::isfinite(y.mean)) return point;
  point.set_y(y.mean);
  if (y.margin) point.set_ci95(*y.margin);
  return point;
}

bool has_values(const v1::Chart& chart) {
  return any_point(chart, [](const v1::ChartPoint& point) { return point.has_y(); });
}

bool has_nonzero_values(const v1::Chart& chart) {
  return any_point(chart, [](const v1::ChartPoint& point) { return point.y() != 0; });
}

}  // namespace rainfade
