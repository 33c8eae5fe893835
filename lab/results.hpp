// Writes a run's results: frames.csv as pictures come, and then summary.json and report.html.
#pragma once

#include "lab/run_folder.hpp"
#include "lab/scorer.hpp"

namespace rainfade {

class Results {
 public:
  explicit Results(const RunPlan& plan);

  void add(const PictureOutcome& outcome);
  const Scorer& scorer() const { return scorer_; }

  /// received.y4m must be complete. Throws RunError if no picture was added.
  void finish(const Ending& ending);

 private:
  const RunPlan& plan_;
  OutputFile frames_;
  Scorer scorer_;
};

}  // namespace rainfade
