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

/// How the header of bd_rate.csv ends, after the swept keys.
inline constexpr std::string_view kBdRateColumns =
    ",baseline,along,seeds,bd_rate_percent,bd_rate_percent_ci95,psnr_y_from,psnr_y_to,bd_psnr_db,"
    "bd_psnr_db_ci95,wire_kbps_from,wire_kbps_to,note";

/// Whether `path` is a bd_rate.csv that a sweep wrote. A user's own of that name is left alone.
bool is_own_bd_rate_file(const std::filesystem::path& path);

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
