#include "lab/import/finding.hpp"

#include <fmt/core.h>

#include <cmath>

#include <utility>

#include "common/base/text.hpp"
#include "lab/score/figures.hpp"

namespace rainfade::imported {

double median(std::vector<double> values) { return percentile(std::move(values), 0.5); }

bool are_independent(double lost, double runs, double packets) {
  const double share = lost / packets;
  return lost - runs <= lost * share + 3 * std::sqrt(lost * share * (1 - share));
}

std::string number_text(double value) {
  return fmt::format("{}", parse_number<double>(fmt::format("{:.6g}", value)).value_or(0) + 0.0);
}

}  // namespace rainfade::imported
