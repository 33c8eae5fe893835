// The page of one or more sweeps.
#pragma once

#include <string>

#include "lab/sweep/analysis.hpp"

namespace rainfade {

std::string make_sweep_report(const Analysis& analysis);

/// The `rainfade sim` command of a point, but for its seed and its folder.
std::string point_command(const v1::SweepPlan& plan, int point, const std::string& setup = "");

}  // namespace rainfade
