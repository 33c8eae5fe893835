// The run folder that `rainfade score -o` leaves: one picture and one row for each picture of the
// reference, so that `rainfade report` can set a recording beside any run.
#pragma once

#include "common/video/writer.hpp"
#include "lab/run_folder.hpp"
#include "lab/score/screen_scorer.hpp"

namespace rainfade {

class RecordingFolder {
 public:
  /// `plan` names the reference, as it is to be read for pictures of `format`. Throws as
  /// lock_folder() does.
  RecordingFolder(RunPlan plan, const VideoFormat& format);

  void add(const ScreenTurn& turn, const v1::FrameRow& row);

  /// `recording` is what the report calls it.
  void finish(v1::Summary summary, const std::string& recording);

 private:
  RunPlan plan_;
  FolderLock lock_;
  std::optional<OutputFile> frames_;
  std::optional<VideoWriter> received_;
  std::optional<VideoWriter> source_;  // if the reference cannot be read again
};

}  // namespace rainfade
