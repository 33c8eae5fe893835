// `rainfade sim`: a simulation from an input to a run folder.
#pragma once

#include "lab/run_folder.hpp"
#include "proto/record.pb.h"

namespace rainfade {

v1::Summary run_simulated(const RunPlan& plan);

}  // namespace rainfade
