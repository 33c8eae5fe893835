// `rainfade run`: the three programs on loopback in real time, and their records joined and scored.
#pragma once

#include "lab/run_folder.hpp"

namespace rainfade {

void run_live(const RunPlan& plan);

}  // namespace rainfade
