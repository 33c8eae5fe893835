#include "lab/sweep/sweep_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <random>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "common/program/record.hpp"
#include "lab/run_folder.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLargestPlan = 256 << 20;
constexpr std::array kResultFiles = {kResultsFile, kMeansFile, kDifferencesFile, kPicturesFile,
                                     kReportFile};

bool is_sound(const v1::SweepPlan& plan) {
  const std::int64_t points = plan.points_size();
  const auto is_whole = [&](const v1::SweepPoint& point) {
    return point.clip() >= 0 && point.clip() < plan.clips_size() &&
           point.given().count("input") > 0 &&
           std::ranges::all_of(
               plan.axes(), [&](const std::string& key) { return point.given().count(key) > 0; });
  };
  return points >= 1 && points <= kMostPoints && plan.seeds() >= 1 &&
         points * plan.seeds() <= kMostRuns &&
         (plan.compare().empty() || std::ranges::count(plan.axes(), plan.compare()) == 1) &&
         std::ranges::all_of(plan.points(), is_whole);
}

/// Live trials take long, so a comparison may gain systems, links and clips.
bool is_part_of_comparison(const v1::SweepPlan& part, const v1::SweepPlan& whole) {
  std::set<std::uint64_t> points;
  for (const v1::SweepPoint& point : whole.points()) points.insert(point.fingerprint());
  return part.has_live() && part.first_seed() == whole.first_seed() &&
         part.vmaf() == whole.vmaf() &&
         std::ranges::all_of(part.points(), [&](const v1::SweepPoint& point) {
           return points.contains(point.fingerprint());
         });
}

/// Another shard's plan may be on its way in.
bool is_plan_draft(const fs::path& path) {
  const std::string name = path.filename();
  return name.starts_with(kPlanFile) && name.ends_with(kDraftSuffix);
}

}  // namespace

bool holds_sweep(const fs::path& folder) {
  std::error_code ignored;
  return fs::exists(folder / kPlanFile, ignored);
}

v1::SweepPlan load_plan(const fs::path& folder) {
  const fs::path path = folder / kPlanFile;
  if (!holds_sweep(folder)) {
    throw InputError(fmt::format("'{}' has no {}; name a folder that `rainfade sweep` wrote",
                                 folder.string(), kPlanFile));
  }
  v1::SweepPlan plan;
  parse_json(read_file(path, kLargestPlan), plan, path);
  check_format_version(plan.format_version(), path);
  if (!is_sound(plan)) {
    throw InputError(fmt::format("'{}' is damaged; restore it, or repeat the sweep with --force",
                                 path.string()));
  }
  return plan;
}

bool is_same_sweep(const v1::SweepPlan& a, const v1::SweepPlan& b) {
  return a.first_seed() == b.first_seed() && a.per_picture() == b.per_picture() &&
         a.vmaf() == b.vmaf() &&
         std::ranges::equal(a.points(), b.points(), {}, &v1::SweepPoint::fingerprint,
                            &v1::SweepPoint::fingerprint);
}

void refuse_unless_continued(const fs::path& folder, const v1::SweepPlan& plan) {
  const v1::SweepPlan stored = load_plan(folder);
  const bool is_part = is_same_sweep(stored, plan) || is_part_of_comparison(stored, plan);
  if (is_part && stored.seeds() <= plan.seeds()) return;
  if (!is_part && stored.has_live()) {
    throw InputError(fmt::format(
        "'{}' holds a comparison with other systems, system files, clips, settings or options, "
        "which "
        "can only be added to; choose another folder, which `rainfade report` can set beside it",
        folder.string()));
  }
  throw InputError(fmt::format(
      "'{}' holds {}; choose another folder, or add --force to replace it", folder.string(),
      is_part ? fmt::format("this sweep with {} seeds, which is more", stored.seeds())
              : "a sweep of other clips, settings or seeds"));
}

void check_sweep_folder(const fs::path& folder, Overwrite overwrite) {
  std::error_code ignored;
  // Listed before the plan is looked for, since a shard writes its plan before anything else.
  const bool empty =
      std::all_of(fs::directory_iterator(folder, ignored), fs::directory_iterator(), is_plan_draft);
  check_is_folder(folder);
  if (!empty && overwrite == Overwrite::kRefuse && !holds_sweep(folder)) refuse_full_folder(folder);
  for (const std::string_view name : kResultFiles) refuse_unless_own(folder / name);
  // A plan and its journals vouch for one another, so that a damaged one can still be replaced.
  std::vector<fs::path> stored = journals_in(folder);
  stored.push_back(folder / kPlanFile);
  if (std::ranges::none_of(stored, is_own_file)) std::ranges::for_each(stored, refuse_unless_own);
}

void check_folder_of_sweeps(const fs::path& folder, Overwrite overwrite) {
  check_is_folder(folder);
  std::error_code ignored;
  const std::vector<fs::path> paths(fs::directory_iterator(folder, ignored),
                                    fs::directory_iterator());
  const bool ours = paths.empty() || std::ranges::any_of(paths, holds_sweep);
  if (!ours && overwrite == Overwrite::kRefuse) refuse_full_folder(folder);
}

std::unique_ptr<Journal> claim_sweep_folder(const fs::path& folder, const v1::SweepPlan& plan,
                                            const std::optional<Shard>& shard,
                                            Overwrite overwrite) {
  check_is_folder(folder);
  FolderLock lock(folder, FolderWriter::kSweep);
  check_sweep_folder(folder, overwrite);
  const auto write_plan = [&] {
    replace_file(
        folder / kPlanFile, [&](OutputFile& file) { file.write(json_document(plan)); },
        fmt::format(".{:x}", std::random_device()()));
  };
  const bool is_new = !holds_sweep(folder);
  if (is_new) write_plan();
  if (overwrite == Overwrite::kRefuse) refuse_unless_continued(folder, plan);

  const fs::path own = journal_path(folder, shard);
  auto journal = std::make_unique<Journal>(own, std::move(lock));
  std::error_code ignored;
  for (const std::string_view name : kResultFiles) fs::remove(folder / name, ignored);
  // Not every sweep writes these, so a user's own of such a name is left alone.
  for (const std::string_view name : {kBdRateFile, kLeagueFile, kDeadlinesFile}) {
    if (is_own_file(folder / name)) fs::remove(folder / name, ignored);
  }
  if (overwrite == Overwrite::kAllow) {
    journal->clear();
    // A shard leaves the other journals to the shards that may be writing them.
    for (const fs::path& other : journals_in(folder)) {
      if (!shard && other != own) fs::remove(other, ignored);
    }
  }
  if (!is_new) write_plan();
  return journal;
}

StoredSweep::StoredSweep(const fs::path& from)
    : folder(from), plan(load_plan(from)), runs(from, plan) {
  if (runs.missing() == 0) {
    refuse_mixed_builds(runs.builds(), "'" + folder.string() + "'");
    return;
  }
  throw InputError(fmt::format(
      "'{}' lacks {} of its {} runs; repeat the sweep's command to make them, or `rainfade merge` "
      "the other shards' folders with it",
      folder.string(), runs.missing(), std::int64_t{plan.points_size()} * plan.seeds()));
}

}  // namespace rainfade
