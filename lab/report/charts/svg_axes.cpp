#include "lab/report/charts/svg_axes.hpp"

#include <algorithm>
#include <cmath>

#include "lab/report/charts/chart.hpp"

namespace rainfade::svg {
namespace {

/// Whether a linear axis would crowd the smaller numbers together. `numbers` are sorted. Evenly
/// spaced ones are not wide, however many they are.
bool is_wide(const std::vector<double>& numbers) {
  const auto smallest = std::ranges::upper_bound(numbers, 0.0);
  if (numbers.front() < 0 || smallest == numbers.end()) return false;
  const double ratio = numbers.back() / *smallest;
  return ratio > 18 && static_cast<double>(numbers.size()) + 0.5 < ratio;
}

}  // namespace

XAxis::XAxis(const v1::Chart& chart, int most_labels) {
  std::vector<std::string> texts;
  std::vector<double> numbers;
  for (const v1::ChartSeries& series : chart.series()) {
    for (const v1::ChartPoint& point : series.points()) {
      const auto number = drawable_number(point.x());
      if (!values_.emplace(point.x(), number.value_or(0)).second) continue;
      texts.push_back(point.x());
      if (number) numbers.push_back(*number);
    }
  }
  if (numbers.empty() || numbers.size() < texts.size()) {
    names_ = texts;
    space_evenly(names_);
    return;
  }
  std::ranges::sort(numbers);
  if (chart.x().scale() == kLinearScale || !is_wide(numbers)) {
    scale_ = linear_scale(numbers, most_labels);
  } else if (numbers.front() > 0) {
    scale_ = logarithmic_scale(numbers, most_labels);
  } else {
    std::ranges::sort(texts, {}, [this](const std::string& text) { return values_.at(text); });
    space_evenly(texts);
    const std::size_t stride = (texts.size() + most_labels - 1) / most_labels;
    for (std::size_t i = 0; i < texts.size(); ++i)
      scale_.ticks.push_back({static_cast<double>(i), i % stride == 0 ? texts[i] : ""});
  }
}

double XAxis::share(const std::string& x) const { return scale_.share(values_.at(x)); }

void XAxis::space_evenly(const std::vector<std::string>& texts) {
  scale_ = {-0.5, static_cast<double>(std::max<std::size_t>(texts.size(), 1)) - 0.5};
  for (std::size_t i = 0; i < texts.size(); ++i) values_[texts[i]] = static_cast<double>(i);
}

Scale y_scale(const v1::Chart& chart, int most_labels) {
  std::vector<double> ends;
  std::vector<double> positive;
  for (const v1::ChartSeries& series : chart.series()) {
    for (const v1::ChartPoint& point : series.points()) {
      if (!fits(Scale(), point)) continue;
      for (const int side : {-1, 0, 1}) {
        const double end = point.y() + side * margin_of(point);
        ends.push_back(end);
        if (point.y() > 0 && end > 0) positive.push_back(end);
      }
    }
  }
  if (chart.y().scale() == kLogarithmicScale && !positive.empty())
    return logarithmic_scale(positive, most_labels);
  if (chart.y().with_zero() || ends.empty()) ends.push_back(0);
  // Fifty units of the last digit that means something, as on the report's pages.
  const double least_span = 50 * std::pow(10, -std::clamp(chart.y().digits(), 0, 9));
  return linear_scale(ends, most_labels, least_span);
}

bool fits(const Scale& scale, const v1::ChartPoint& point) {
  return point.has_y() && is_drawable(point.y()) && (!scale.is_logarithmic || point.y() > 0);
}

double margin_of(const v1::ChartPoint& point) {
  return is_drawable(point.ci95()) ? std::abs(point.ci95()) : 0;
}

}  // namespace rainfade::svg
