// The page of `rainfade reproduce`: each paper's scorecard, and its figures redrawn.
#pragma once

#include <span>
#include <string>

#include "lab/paper/reproduction.hpp"

namespace rainfade {

/// It links to the sweeps' own pages, and so belongs in the folder that holds theirs.
std::string make_paper_report(std::span<const Reproduction> reproductions);

}  // namespace rainfade
