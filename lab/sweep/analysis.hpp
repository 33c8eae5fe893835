// The means of one or more sweeps, and the paired differences between their points.
//
// Points that differ only along the compared axis are a group. They met the same seeds, so their
// difference is taken seed by seed, which removes whatever a seed does to both.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lab/sweep/experiment.hpp"
#include "lab/sweep/statistics.hpp"
#include "lab/sweep/sweep_folder.hpp"

namespace rainfade {

/// Up to so many in a group, every pair is compared.
inline constexpr std::size_t kMostForAllPairs = 10;

/// One for each measure, in order. Nothing where no run has the figure.
using Estimates = std::vector<std::optional<Estimate>>;

struct Analysis {
  struct Difference {
    std::size_t baseline;  ///< the row that is taken away
    std::int64_t seeds;
    Estimates estimates;
  };

  struct Row {
    /// Of several sweeps, one may lack a key that another has.
    std::string value(const std::string& key) const {
      return given.contains(key) ? given.at(key) : "default";
    }

    const StoredSweep* sweep;
    int point;
    Given given;
    Estimates means = {};
    bool varies =
        false;  ///< whether any two seeds gave different runs; if not, it has no intervals
    std::uint32_t worst_seed = 0;  ///< by luma PSNR

    /// Of live trials. With any, it has no means, which would be of the luckier seeds alone.
    int failures = 0;

    /// From each earlier row of its group, or in a large group from the first only.
    std::vector<Difference> differences = {};
  };

  /// The sweeps must outlive it. With several, what differs between them becomes an axis too.
  explicit Analysis(std::span<const StoredSweep> sweeps);

  /// Whether all of its runs are trials of `rainfade compare`.
  bool is_live() const;

  /// The input, and then the other axes.
  std::vector<std::string> columns() const;

  std::vector<std::string> axes;
  std::string compare;
  std::vector<Row> rows;
  std::vector<std::string>
      warnings;  ///< among them, one for each kind of surprise that any run had
  std::optional<std::string> sameness;  ///< the warning that seeds made no difference, if any
};

/// A point's figure_of() `key`, for each seed.
std::vector<std::optional<double>> figures_by_seed(const StoredSweep& sweep, int point,
                                                   std::string_view key);

/// For each deadline of a row of live trials, the means of its luma PSNR and its stale percent.
std::map<double, Estimates> deadline_means(const Analysis::Row& row);

/// For each picture of a point, the mean of each of picture_measures(). The sweep must have kept
/// them.
std::vector<Estimates> picture_means(const StoredSweep& sweep, int point);

}  // namespace rainfade
