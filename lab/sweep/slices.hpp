// Cuts a sweep into curves along one swept key: what a chart draws, and what BD-rate compares.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/sweep/analysis.hpp"

namespace rainfade {

/// The rows at one combination of the axes that are neither compared nor along the curves.
struct Slice {
  struct Curve {
    std::string level;  ///< of the compared key; empty if the curve runs along that key
    std::vector<std::size_t> rows = {};
  };

  Given place;
  std::vector<Curve> curves = {};
};

/// In the order of the rows. With no `key`, each curve has one row.
std::vector<Slice> slices_along(const Analysis& analysis, const std::string& key);

/// The values of a swept key, each once, in the order of the rows.
std::vector<std::string> levels_of(const Analysis& analysis, const std::string& key);

/// The swept key that sets the bitrate, if any does. Of several, it is the one with the most
/// values, and the compared key only if there is no other.
std::optional<std::string> rate_axis(const Analysis& analysis);

}  // namespace rainfade
