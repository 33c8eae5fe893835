// What `rainfade compare` runs: each system on each combination of clips, links and settings. It is
// a sweep whose runs are live trials.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "lab/sweep/experiment.hpp"
#include "lab/sweep/runner.hpp"
#include "lab/systems/trial_score.hpp"

namespace rainfade {

class Comparison {
 public:
  /// Checks everything that can be known before a trial, and decodes the clips. Throws InputError.
  Comparison(const Experiment& conditions, const std::vector<System>& systems,
             const v1::LiveTrials& how, ClipStore& clips);

  /// Makes the trials that the folder lacks, and those that failed or were spoilt. Returns and
  /// throws as run_sweep() does.
  std::unique_ptr<Journal> run(const SweepOptions& options);

 private:
  struct Point {
    TrialPlan trial;
    std::string place;  // in words
    std::vector<std::string> warnings;
    std::optional<std::string> cannot_run;
    int stills = 0;
    int searched_at = 0;  // the point whose search it shares: that of the first clip
  };

  struct Search {
    std::mutex mutex;
    std::optional<System> best;
  };

  void add_point(const Given& conditions, const System& system, RecordingShelf& shelf);
  std::optional<v1::SweepRun> make(int point, int trial);
  std::optional<System> best_setup(int point);
  std::optional<v1::SweepRun> pilot(int point, const System& system);

  v1::SweepPlan plan_;
  std::vector<Point> points_;
  std::map<int, Search> searches_;
  std::optional<Journal> pilot_journal_;
  std::map<std::uint64_t, v1::SweepRun> earlier_pilots_;
};

}  // namespace rainfade
