// The report: one HTML file that needs no network. The page's script draws it from embedded data.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "lab/report/stored_run.hpp"

namespace rainfade {

/// As many as have a colour of their own that colour-blind readers can tell apart.
inline constexpr std::size_t kMostRunsInReport = 7;

/// What one of `runs` is called: its scheme, and its folder too where that does not tell it apart.
std::string run_label(const StoredRun& run, std::span<const StoredRun> runs);

std::string make_report(std::span<const StoredRun> runs);

}  // namespace rainfade
