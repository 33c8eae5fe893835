// Writes a run's results: frames.csv and network.csv as it goes, and then the rest.
#pragma once

#include "lab/report/stored_run.hpp"
#include "lab/run_folder.hpp"
#include "lab/score/scorer.hpp"

namespace rainfade {

class Results {
 public:
  Results(const RunPlan& plan, const VideoFormat& format);

  void add(const PictureOutcome& outcome);
  void add(const v1::LinkInterval& interval);
  const Scorer& scorer() const { return scorer_; }

  /// The received video must be complete. Throws RunError if no picture was added.
  v1::Summary finish(const Ending& ending);

 private:
  const RunPlan& plan_;
  OutputFile frames_;
  std::optional<OutputFile> network_;
  Scorer scorer_;
  std::optional<PicturePair> worst_;  // for the report, where no video is saved
  double worst_psnr_ = 0;
};

}  // namespace rainfade
