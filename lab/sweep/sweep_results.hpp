// Turns a sweep's journals into its tables and its page.
#pragma once

#include <string>

#include "lab/sweep/sweep_folder.hpp"

namespace rainfade {

/// Writes them into the sweep's folder, and logs what its runs warn of. Returns the main means, for
/// a terminal.
std::string write_sweep_results(const StoredSweep& sweep);

}  // namespace rainfade
