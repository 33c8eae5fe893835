// Makes the runs that a sweep's folder still lacks, on several threads.
#pragma once

#include <filesystem>
#include <functional>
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

/// How the runs of a plan are made.
struct RunMaker {
  const v1::SweepPlan& plan;

  /// As PreparedSweep::run().
  std::function<std::optional<v1::SweepRun>(int point, int trial)> run;

  /// A run in the folder that fails this is made again. If it is empty, all are kept.
  std::function<bool(const v1::SweepRun&)> is_kept = {};
};

/// Makes those that the folder lacks, into its journal. Throws RunError if it is stopped first.
void make_runs(const RunMaker& maker, const SweepOptions& options, Journal& journal,
               std::span<const StoredSweep> earlier = {});

/// Returns the journal, whose lock keeps other sweeps out while the results are written. Throws
/// InputError if the folder is refused, and RunError if it is stopped first. A run that is in one
/// of `earlier` is copied from there, so those must be of this build and have the same measures.
std::unique_ptr<Journal> run_sweep(const PreparedSweep& sweep, const SweepOptions& options,
                                   std::span<const StoredSweep> earlier = {});

}  // namespace rainfade
