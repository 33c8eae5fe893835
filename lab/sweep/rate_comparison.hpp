// BD-rate and BD-PSNR between the compared schemes of a sweep over a rate.
//
// Each figure comes from the curves of mean psnr_y against mean wire_kbps, so means.csv repeats it.
// A mean of each seed's own figure would not serve: on a lossy link one seed's curve often falls
// somewhere, and leaving such seeds out would bias the rest. The interval is the jackknife's, which
// leaves out one seed at a time from both curves.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lab/sweep/analysis.hpp"

namespace rainfade {

struct RateComparison {
  struct Delta {
    Estimate estimate;
    double from;  ///< the range that both curves cover
    double to;
  };

  std::size_t row;                         ///< any row of the curve that is tested
  std::size_t baseline;                    ///< any row of the curve that it is held against
  std::optional<Delta> rate_percent = {};  ///< its range is in dB
  std::optional<Delta> psnr_db = {};       ///< its range is in kbit/s
  std::string note = {};                   ///< why a figure or an interval is missing
};

struct RateComparisons {
  /// There are no pairs unless one axis sets the rate and another is compared.
  explicit RateComparisons(const Analysis& analysis);

  std::string along;              ///< the axis that sets the rate
  std::vector<std::string> axes;  ///< all the others
  std::vector<RateComparison> pairs;
};

}  // namespace rainfade
