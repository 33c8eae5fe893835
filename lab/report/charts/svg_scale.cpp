#include "lab/report/charts/svg_scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "common/base/text.hpp"

namespace rainfade::svg {
namespace {

/// The room at each end of an axis, as a share of its data's span, so that markers clear the frame.
constexpr double kRoomAtEnds = 0.05;

/// Allows for rounding where a tick falls on an end of its axis.
constexpr double kRounding = 1e-9;

/// With a true minus sign.
std::string signed_text(const std::string& number) {
  return number.starts_with('-') ? "−" + number.substr(1) : number;
}

/// The tick as a multiple of a power of ten.
Tick power_tick(double value) {
  if (value == 0) return {0, "0"};
  const int power = static_cast<int>(std::floor(std::log10(std::abs(value)) + kRounding));
  const std::string factor = fmt::format("{:.10g}", value / std::pow(10, power));
  return {value, factor == "1" ? "10" : signed_text(factor) + "×10",
          signed_text(std::to_string(power))};
}

Tick decimal_tick(double value, int decimals) {
  return {value, signed_text(fmt::format("{:.{}f}", value, std::max(decimals, 0)))};
}

/// The least of 1, 2 and 5 times a power of ten that is no less than `value`.
double round_above(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= value * (1 - kRounding)) return factor * power;
  }
  return 10 * power;
}

}  // namespace

double Scale::share(double value) const {
  value = std::clamp(value, low, high);
  return is_logarithmic ? std::log(value / low) / std::log(high / low)
                        : (value - low) / (high - low);
}

bool is_drawable(double value) {
  return value == 0 || (std::abs(value) > 1e-30 && std::abs(value) < 1e30);
}

std::optional<double> drawable_number(const std::string& text) {
  const auto number = parse_number<double>(text);
  return number && is_drawable(*number) ? number : std::nullopt;
}

Scale linear_scale(const std::vector<double>& values, int most_labels, double least_span) {
  const auto [least, most] = std::ranges::minmax(values);
  const double size = std::max(std::abs(least), std::abs(most));
  double span = std::max(most - least, least_span);
  if (span <= size * kRounding) span = size > 0 ? size : 1;
  // Widening an axis must not give negative values to a quantity that has none.
  double start = least - (span - (most - least)) / 2;
  if (least >= 0) start = std::max(start, 0.0);
  Scale scale{start - span * kRoomAtEnds, start + span * (1 + kRoomAtEnds)};

  double step = round_above((scale.high - scale.low) / most_labels);
  const auto is_whole = [](double value) { return value == std::floor(value); };
  if (most > least && std::ranges::all_of(values, is_whole)) step = std::max(step, 1.0);
  const int decimals = -static_cast<int>(std::floor(std::log10(step) + kRounding));
  const bool needs_powers = size >= 1e6 || (size < 1e-2 && decimals > 3);
  const auto last = static_cast<std::int64_t>(std::floor(scale.high / step));
  for (auto index = static_cast<std::int64_t>(std::ceil(scale.low / step)); index <= last;
       ++index) {
    const double value = static_cast<double>(index) * step;
    scale.ticks.push_back(needs_powers ? power_tick(value) : decimal_tick(value, decimals));
  }
  return scale;
}

Scale logarithmic_scale(const std::vector<double>& values, int most_labels) {
  auto [least, most] = std::ranges::minmax(values);
  // Within two decades, the axis runs out to round values, so that it always has two labels.
  if (most / least < 100) {
    least = 1 / round_above(1 / least);
    most = round_above(std::max(most, 1.1 * least));
  }
  const double room = std::pow(most / least, kRoomAtEnds);
  Scale scale{least / room, most * room, true};

  const double decades = std::log10(scale.high / scale.low);
  const bool labels_two_and_five = decades < 2.15 && (decades < 1.4 || most_labels >= 3 * decades);
  const int stride = static_cast<int>(std::ceil(decades / most_labels));
  const bool needs_powers = scale.low < 5e-4 || scale.high > 2e4;
  const int first = static_cast<int>(std::floor(std::log10(scale.low)));
  for (int power = first; power <= std::log10(scale.high); ++power) {
    for (int factor = 1; factor < (stride == 1 ? 10 : 2); ++factor) {
      const double value = factor * std::pow(10, power);
      if (value < scale.low || value > scale.high) continue;
      const bool is_labelled =
          factor == 1 ? power % stride == 0 : labels_two_and_five && (factor == 2 || factor == 5);
      scale.ticks.push_back(!is_labelled   ? Tick{value}
                            : needs_powers ? power_tick(value)
                                           : decimal_tick(value, -power));
    }
  }
  return scale;
}

}  // namespace rainfade::svg
