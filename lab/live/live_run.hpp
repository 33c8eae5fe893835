// `rainfade run`: the three programs on loopback in real time, and their records joined and scored.
#pragma once

#include "lab/run_folder.hpp"
#include "proto/record.pb.h"

namespace rainfade {

v1::Summary run_live(const RunPlan& plan);

}  // namespace rainfade
