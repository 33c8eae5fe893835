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

/// `run` without the figures that `earlier` is too old to have.
v1::SweepRun as_old_as(v1::SweepRun run, const v1::SweepRun& earlier) {
  if (earlier.summary().has_freezes()) return run;
  const auto* fields = v1::Summary::descriptor();
  for (int i = fields->FindFieldByName("freezes")->index(); i < fields->field_count(); ++i)
    v1::Summary::GetReflection()->ClearField(run.mutable_summary(), fields->field(i));
  return run;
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
  fuller_.resize(runs_.size());
  log::info(fmt::format("checking {} runs that another build of rainfade made", runs_.size()));
  share_out(
      std::ssize(runs_), std::min<std::int64_t>(jobs, std::ssize(runs_)), [&](std::int64_t number) {
        const auto [point, trial] = runs_[number];
        const std::optional<v1::SweepRun> again = sweep.run(point, trial);
        if (!again) return;
        const v1::SweepRun earlier = index_.read(point, trial);
        if (!earlier.summary().has_freezes())
          fuller_[number] = again->summary().SerializeAsString();
        if (figures_of(as_old_as(*again, earlier)) != figures_of(earlier)) {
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
  for (std::size_t number = 0; number < runs_.size(); ++number) {
    v1::SweepRun run = index_.read(runs_[number].first, runs_[number].second);
    if (!fuller_[number].empty()) run.mutable_summary()->ParseFromString(fuller_[number]);
    run.add_builds(build_name());
    journal.append(run);
  }
}

}  // namespace rainfade
