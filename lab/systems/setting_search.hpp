// Looks for the settings at which a system does best on one link, so that it is ranked at its best.
#pragma once

#include <functional>
#include <optional>

#include "lab/systems/system.hpp"
#include "proto/sweep.pb.h"

namespace rainfade {

/// Makes one trial. Nothing if a stop was requested.
using Pilot = std::function<std::optional<v1::SweepRun>(const System&)>;

/// Takes the settings of `system.search` in turn. It tries each value of one, with the others at
/// the best so far, and keeps the highest luma PSNR that is within the budget.
std::optional<System> search_settings(const System& system, const Pilot& pilot);

}  // namespace rainfade
