// `rainfade sim`: a simulation from an input to a run folder.
#pragma once

#include "lab/run_folder.hpp"

namespace rainfade {

void run_simulated(const RunPlan& plan);

}  // namespace rainfade
