// Makes the runs that a sweep's folder still lacks, on several threads.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "lab/sweep/journal.hpp"
#include "lab/sweep/prepared_sweep.hpp"
#include "lab/sweep/sweep_folder.hpp"

namespace rainfade {

inline constexpr int kMostJobs = 4096;

struct SweepOptions {
  std::filesystem::path folder;
  std::optional<Shard> shard;
  std::optional<int> jobs;  ///< unset, one for each core that we may use
  Overwrite overwrite = Overwrite::kRefuse;
  std::string name = {};  ///< leads each message, where sweeps follow one another
};

/// Returns the journal, whose lock keeps other sweeps out while the results are written. Throws
/// InputError if the folder is refused, and RunError if it is stopped first. A run that is in one
/// of `earlier` is copied from there, so those must be of this build and have the same measures.
std::unique_ptr<Journal> run_sweep(const PreparedSweep& sweep, const SweepOptions& options,
                                   std::span<const StoredSweep> earlier = {});

}  // namespace rainfade
