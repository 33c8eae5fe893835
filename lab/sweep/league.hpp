// The systems of a comparison in order of luma PSNR: a table for each link, or whatever else was
// swept, and one over all of those.
//
// A table takes its clips together. Each seed gives one mean for each system, and intervals are
// over those, so that a difference between clips or links does not widen them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "lab/score/measures.hpp"
#include "lab/sweep/analysis.hpp"

namespace rainfade {

/// A rate on the wire of over this share of the budget is flagged.
inline constexpr double kMostBudgetPercent = 105;

/// The kind of surprise that a trial has if none of its pictures had a readable mark.
inline constexpr const char* kNoMarkSurprise = "unmarked";

struct League {
  struct Entry {
    std::string place_text() const { return place > 0 ? std::to_string(place) : ""; }

    std::string system;
    int place =
        0;  ///< from 1; 0 if any of its trials failed, or it was not run on all that others were
    std::int64_t trials = 0;
    Estimates figures = {};  ///< one for each of quantities()
    std::string note = {};
  };

  struct Table {
    std::vector<std::string> values;  ///< of `axes`; "all" in the table over all
    std::string title;
    std::vector<Entry> entries;
  };

  /// The second is the paired difference of the first from the leader's.
  static std::span<const Quantity> quantities();

  explicit League(const Analysis& analysis);

  std::vector<std::string> axes;  ///< all but the input and the system
  std::vector<Table> tables;
};

}  // namespace rainfade
