// An experiment file: a settings file in which any value may be a list. docs/sweeps.md has the keys
// that it adds.
#pragma once

#include <string>

#include "lab/sweep/experiment.hpp"

namespace rainfade {

/// `experiment` with the values of the file in place of its own. Throws InputError.
Experiment with_file(Experiment experiment, const std::string& file_name);

}  // namespace rainfade
