// The charts of one or more runs: their pictures and their links over time, and where bytes went.
#pragma once

#include <span>
#include <vector>

#include "lab/report/stored_run.hpp"
#include "proto/chart.pb.h"

namespace rainfade {

/// A chart of what no run has, or of what is zero throughout, is left out.
std::vector<v1::Chart> run_charts(std::span<const StoredRun> runs);

}  // namespace rainfade
