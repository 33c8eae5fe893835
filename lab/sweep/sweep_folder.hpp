// The folder in which a sweep keeps its plan, its journals and its results.
#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "lab/sweep/journal.hpp"

namespace rainfade {

inline constexpr std::string_view kPlanFile = "sweep.json";
inline constexpr std::string_view kResultsFile = "results.csv";
inline constexpr std::string_view kMeansFile = "means.csv";
inline constexpr std::string_view kDifferencesFile = "differences.csv";
inline constexpr std::string_view kPicturesFile = "pictures.csv";
inline constexpr std::string_view kBdRateFile = "bd_rate.csv";

/// Only `rainfade compare` writes these three.
inline constexpr std::string_view kLeagueFile = "league.csv";
inline constexpr std::string_view kDeadlinesFile = "deadlines.csv";
inline constexpr std::string_view kPilotsFile = "search.jsonl";

bool holds_sweep(const std::filesystem::path& folder);

/// Throws InputError if the folder is not a sweep's, or its plan is damaged.
v1::SweepPlan load_plan(const std::filesystem::path& folder);

/// Whether the runs of one plan are runs of the other too, as far as both have seeds.
bool is_same_sweep(const v1::SweepPlan& a, const v1::SweepPlan& b);

/// Throws InputError unless `plan` is that of the folder's sweep, with as many seeds or more.
void refuse_unless_continued(const std::filesystem::path& folder, const v1::SweepPlan& plan);

/// Throws InputError if the folder holds anything but a sweep, and may not be overwritten, or if
/// a file that a sweep writes is there and is not a result.
void check_sweep_folder(const std::filesystem::path& folder, Overwrite overwrite);

/// The same for a folder that holds sweeps, each of which guards its own runs.
void check_folder_of_sweeps(const std::filesystem::path& folder, Overwrite overwrite);

/// Makes the folder that of `plan`, and opens the journal to add to. What the same sweep left there
/// is kept, unless it may be overwritten. Throws InputError if another sweep's would be lost.
std::unique_ptr<Journal> claim_sweep_folder(const std::filesystem::path& folder,
                                            const v1::SweepPlan& plan,
                                            const std::optional<Shard>& shard, Overwrite overwrite);

/// A sweep with all of its runs.
struct StoredSweep {
  /// Throws InputError as load_plan() does, if any run is missing, and if builds are mixed.
  explicit StoredSweep(const std::filesystem::path& from);

  std::filesystem::path folder;
  v1::SweepPlan plan;
  RunIndex runs;
};

}  // namespace rainfade
