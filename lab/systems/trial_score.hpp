// Turns the record of a live trial into a run of a sweep.
#pragma once

#include <set>

#include "lab/score/vmaf.hpp"
#include "lab/systems/trial.hpp"
#include "proto/sweep.pb.h"

namespace rainfade {

struct TrialScoring {
  std::set<std::int64_t> stills = {};  ///< pictures of the clip
  bool has_timeline = false;
  WithVmaf vmaf = WithVmaf::kNo;
};

/// If the trial failed, the run has that and no measure.
v1::SweepRun score_trial(const TrialPlan& plan, const TrialRecord& record,
                         const TrialScoring& scoring);

}  // namespace rainfade
