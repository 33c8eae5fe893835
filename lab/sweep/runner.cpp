#include "lab/sweep/runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <set>
#include <thread>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "lab/sweep/other_builds.hpp"
#include "lab/sweep/share_out.hpp"

namespace rainfade {
namespace {

std::string duration_text(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

/// The run of `plan` at a point and trial, if `other` has it.
std::optional<v1::SweepRun> find_run(const v1::SweepPlan& plan, int point, int trial,
                                     const StoredSweep& other) {
  const v1::SweepPoint& wanted = plan.points(point);
  const auto& points = other.plan.points();
  const auto same = std::ranges::find(points, wanted.fingerprint(), &v1::SweepPoint::fingerprint);
  if (same == points.end() || other.plan.first_seed() != plan.first_seed() ||
      trial >= other.plan.seeds())
    return std::nullopt;
  v1::SweepRun run = other.runs.read(static_cast<int>(same - points.begin()), trial);
  // The first seed's runs hold stills, and a sweep of fewer points has room for more of them.
  if (trial == 0 && run.stills_size() != plan.clips(wanted.clip()).stills_size())
    return std::nullopt;
  return run;
}

/// Runs go seed by seed through all points, so the time so far is a fair guide to the time left.
class Runner {
 public:
  Runner(const RunMaker& maker, const SweepOptions& options, Journal& journal)
      : maker_(maker),
        plan_(maker.plan),
        shard_(options.shard.value_or(Shard{})),
        lead_(options.name.empty() ? "" : options.name + ": "),
        journal_(journal),
        index_(options.folder, plan_) {
    for (std::int64_t run = 0; run < runs_; ++run) {
      ours_ += shard_.has(plan_, point_of(run), trial_of(run)) ? 1 : 0;
      to_make_ += is_wanted(run) ? 1 : 0;
    }
  }

  void run(std::int64_t jobs, std::span<const StoredSweep> earlier) {
    if (to_make_ < ours_) {
      log::info(fmt::format("{}resuming: {} of {} runs are done", lead_, ours_ - to_make_, ours_));
    }
    for (const StoredSweep& other : earlier) copy_runs_of(other);
    jobs = std::min(jobs, to_make_);
    share_out(runs_, jobs, [this](std::int64_t run) { make(run); });
    if (made_ < to_make_) {
      throw RunError(fmt::format(
          "{}stopped with {} of {} runs done; the same command, without --force, resumes", lead_,
          done(), ours_));
    }
    if (to_make_ == 0) return;
    log::info(fmt::format("{}{} {} made in {} on {} {}", lead_, to_make_,
                          to_make_ == 1 ? "run" : "runs", duration_text(seconds()), jobs,
                          jobs == 1 ? "thread" : "threads"));
  }

 private:
  int point_of(std::int64_t run) const { return static_cast<int>(run % plan_.points_size()); }
  int trial_of(std::int64_t run) const { return static_cast<int>(run / plan_.points_size()); }
  std::int64_t done() const { return ours_ - to_make_ + made_; }

  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  bool is_wanted(std::int64_t run) const {
    const int point = point_of(run);
    const int trial = trial_of(run);
    if (!shard_.has(plan_, point, trial) || copied_.contains(run)) return false;
    return !index_.has(point, trial) ||
           (maker_.is_kept && !maker_.is_kept(index_.read(point, trial)));
  }

  void copy_runs_of(const StoredSweep& other) {
    for (std::int64_t run = 0; run < runs_; ++run) {
      if (!is_wanted(run)) continue;
      if (const auto found = find_run(plan_, point_of(run), trial_of(run), other)) {
        journal_.append(*found);
        copied_.insert(run);
        --to_make_;
      }
    }
  }

  void make(std::int64_t run) {
    if (!is_wanted(run)) return;
    const std::optional<v1::SweepRun> result = maker_.run(point_of(run), trial_of(run));
    if (!result) return;
    journal_.append(*result);
    const auto made = static_cast<double>(++made_);
    log::progress(
        fmt::format("{}{} of {} runs, {} left", lead_, done(), ours_,
                    duration_text(seconds() * (static_cast<double>(to_make_) / made - 1))));
  }

  const RunMaker& maker_;
  const v1::SweepPlan& plan_;
  Shard shard_;
  std::string lead_;
  Journal& journal_;
  RunIndex index_;
  std::set<std::int64_t> copied_;
  std::int64_t runs_ = std::int64_t{plan_.points_size()} * plan_.seeds();
  std::int64_t ours_ = 0;
  std::int64_t to_make_ = 0;
  std::atomic<std::int64_t> made_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

int jobs_of(const SweepOptions& options) {
  return options.jobs.value_or(std::max(std::thread::hardware_concurrency(), 1U));
}

}  // namespace

void make_runs(const RunMaker& maker, const SweepOptions& options, Journal& journal,
               std::span<const StoredSweep> earlier) {
  Runner(maker, options, journal).run(jobs_of(options), earlier);
}

std::unique_ptr<Journal> run_sweep(const PreparedSweep& sweep, const SweepOptions& options,
                                   std::span<const StoredSweep> earlier) {
  // Before the folder is claimed, which removes its tables: a refusal must leave it as it was.
  std::optional<OtherBuildsRuns> of_other_builds;
  if (options.overwrite == Overwrite::kRefuse && holds_sweep(options.folder)) {
    refuse_unless_continued(options.folder, sweep.plan());
    of_other_builds.emplace(sweep, options.folder, options.shard.value_or(Shard{}),
                            jobs_of(options));
  }
  auto journal = claim_sweep_folder(options.folder, sweep.plan(), options.shard, options.overwrite);
  if (of_other_builds) of_other_builds->adopt(*journal);
  make_runs({sweep.plan(), std::bind_front(&PreparedSweep::run, &sweep)}, options, *journal,
            earlier);
  return journal;
}

}  // namespace rainfade
