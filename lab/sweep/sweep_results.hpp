// Turns a sweep's journals into its tables and its page.
#pragma once

#include <string>

#include "lab/sweep/sweep_folder.hpp"

namespace rainfade {

/// A paper's experiment may be on a clean link, where every seed gives the same run by design.
enum class SameRuns : bool { kWarn, kExpected };

/// Writes them into the sweep's folder, and logs what its runs warn of. Returns the main means and
/// any BD-rates, for a terminal.
std::string write_sweep_results(const StoredSweep& sweep, SameRuns same_runs = SameRuns::kWarn);

}  // namespace rainfade
