// Joins what several inputs tell of one link.
#pragma once

#include <vector>

#include "lab/import/finding.hpp"

namespace rainfade::imported {

/// Inputs of the same quantities follow one another, in the order given. Those of different ones
/// run side by side: by their dates if those overlap, and otherwise from one start, with the
/// shorter repeating. The result has only its own notes. Throws InputError if two inputs disagree.
Finding join_findings(std::vector<Finding> findings);

}  // namespace rainfade::imported
