// Writes a run's results: frames.csv as pictures come, and then summary.json and report.html.
#pragma once

#include "lab/report/stored_run.hpp"
#include "lab/run_folder.hpp"
#include "lab/scorer.hpp"

namespace rainfade {

class Results {
 public:
  explicit Results(const RunPlan& plan);

  void add(const PictureOutcome& outcome);
  const Scorer& scorer() const { return scorer_; }

  /// The received video must be complete. Throws RunError if no picture was added.
  void finish(const Ending& ending);

 private:
  const RunPlan& plan_;
  OutputFile frames_;
  Scorer scorer_;
  std::optional<PicturePair> worst_;  // for the report, where no video is saved
  double worst_psnr_ = 0;
};

}  // namespace rainfade
