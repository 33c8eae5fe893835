// The scale of an axis: where each number lies along it, and which numbers are marked.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace rainfade::svg {

struct Tick {
  double value;
  std::string text = {};      ///< empty for a minor tick
  std::string exponent = {};  ///< raised after the text, as in 10⁻³
};

struct Scale {
  /// From 0 at the low end to 1 at the high end. What lies beyond an end is placed at it.
  double share(double value) const;

  double low = 0;
  double high = 1;
  bool is_logarithmic = false;
  std::vector<Tick> ticks = {};
};

/// Whether a scale can take the number. Only a damaged file holds one that it cannot.
bool is_drawable(double value);

/// The number that `text` is, if it is drawable.
std::optional<double> drawable_number(const std::string& text);

/// Each scale covers `values`, which are drawable and not empty, with a little room at both ends.
/// It labels at most `most_labels` ticks, which is 3 or more.
///
/// `least_span` keeps differences that mean nothing from filling the axis.
Scale linear_scale(const std::vector<double>& values, int most_labels, double least_span = 0);

/// `values` are positive.
Scale logarithmic_scale(const std::vector<double>& values, int most_labels);

}  // namespace rainfade::svg
