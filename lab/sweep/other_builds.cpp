#include "lab/sweep/other_builds.hpp"

#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "lab/sweep/build_name.hpp"
#include "lab/sweep/share_out.hpp"

namespace rainfade {
namespace {

/// Its figures, without the clip's name, which differs once a sweep has moved.
std::string figures_of(v1::SweepRun run) {
  run.mutable_summary()->clear_input();
  return run.summary().SerializeAsString() + run.pictures().SerializeAsString();
}

}  // namespace

OtherBuildsRuns::OtherBuildsRuns(const PreparedSweep& sweep, const std::filesystem::path& folder,
                                 Shard shard, int jobs)
    : index_(folder, sweep.plan()) {
  const v1::SweepPlan& plan = sweep.plan();
  // Seed by seed, so that a difference at any point shows early.
  for (int trial = 0; trial < plan.seeds(); ++trial) {
    for (int point = 0; point < plan.points_size(); ++point) {
      if (shard.has(plan, point, trial) && index_.has(point, trial) &&
          index_.build_of(point, trial) != build_name())
        runs_.emplace_back(point, trial);
    }
  }
  if (runs_.empty()) return;
  log::info(fmt::format("checking {} runs that another build of rainfade made", runs_.size()));
  share_out(
      std::ssize(runs_), std::min<std::int64_t>(jobs, std::ssize(runs_)), [&](std::int64_t number) {
        const auto [point, trial] = runs_[number];
        const std::optional<v1::SweepRun> again = sweep.run(point, trial);
        if (again && figures_of(*again) != figures_of(index_.read(point, trial))) {
          throw InputError(fmt::format(
              "'{}' holds runs of another build of rainfade, and this one gives other results; "
              "`rainfade report` still shows them, so choose another folder, or add --force to "
              "replace them",
              folder.string()));
        }
        log::progress(fmt::format("{} of {} runs checked", number + 1, runs_.size()));
      });
  if (stop_requested())
    throw RunError("stopped while earlier runs were being checked; none was added");
}

void OtherBuildsRuns::adopt(Journal& journal) const {
  for (const auto& [point, trial] : runs_) {
    v1::SweepRun run = index_.read(point, trial);
    run.add_builds(build_name());
    journal.append(run);
  }
}

}  // namespace rainfade
