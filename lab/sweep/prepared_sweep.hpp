// An experiment made ready to run: every point's settings checked, and its clip and files read.
#pragma once

#include <vector>

#include "channel/recordings.hpp"
#include "lab/sweep/clip_store.hpp"
#include "lab/sweep/experiment.hpp"
#include "proto/sweep.pb.h"

namespace rainfade {

class PreparedSweep {
 public:
  /// Warns at once of settings that have an effect at no point. Each run keeps all of its own
  /// warnings, for the results. Throws InputError.
  PreparedSweep(const Experiment& experiment, ClipStore& clips);

  const v1::SweepPlan& plan() const { return plan_; }

  /// Simulates a point with the plan's seed number `trial`, from 0. Any thread may call it. Nothing
  /// if a stop was requested meanwhile.
  std::optional<v1::SweepRun> run(int point, int trial) const;

 private:
  struct Point {
    Settings settings;
    Recordings recordings;
    std::vector<std::string> warnings;  // about its settings
    const StoredClip* clip = nullptr;
    int stills = 0;
  };

  v1::SweepPlan plan_;
  std::vector<Point> points_;
};

}  // namespace rainfade
