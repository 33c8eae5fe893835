// The charts of one or more sweeps, for every choice that their page offers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/sweep/analysis.hpp"
#include "proto/chart.pb.h"

namespace rainfade {

struct SweepChartChoice {
  std::optional<std::string> against;  ///< the swept key on the x axis; by default, the page's
  std::vector<std::string> measures;   ///< by default, each that is not zero throughout
};

/// For each combination of the other axes: each measure, its difference from the first of the
/// compared values, and the rate-distortion curves if an axis sets the rate. Throws InputError if
/// the choice names what the sweep lacks, or gives more than kMostFigures.
std::vector<v1::Chart> sweep_charts(const Analysis& analysis, const SweepChartChoice& choice);

}  // namespace rainfade
