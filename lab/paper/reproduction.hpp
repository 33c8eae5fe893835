// Runs a paper's experiments: a sweep for each experiment and clip, in a folder of its own.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "lab/paper/clip_finder.hpp"
#include "lab/paper/paper.hpp"
#include "lab/sweep/runner.hpp"
#include "lab/sweep/sweep_folder.hpp"

namespace rainfade {

class Reproduction {
 public:
  /// Finds the paper's clips. Throws InputError as find_clip() does.
  Reproduction(Paper paper, const std::filesystem::path& clips);

  const Paper& paper() const { return paper_; }

  /// Null if the clip was not found.
  const FoundClip* clip(const std::string& name) const;
  std::vector<std::string> missing_clips() const;

  /// Cuts the experiments down as the paper's file says.
  void make_quick();

  /// Decodes the clips, and checks every setting. Throws InputError.
  void prepare(ClipStore& clips);

  /// `options` has the folder that holds the sweeps' own. Throws as run_sweep() does.
  void run(const SweepOptions& options);

  /// The name of a sweep's folder.
  std::string folder_name(const std::string& experiment, const std::string& clip) const {
    return paper_.name + "-" + experiment + "-" + clip;
  }

  /// Once it has run. Null if the clip was not found.
  const StoredSweep* sweep(const std::string& experiment, const std::string& clip) const;

 private:
  Paper paper_;
  std::map<std::string, FoundClip> clips_;
  std::vector<std::pair<std::string, PreparedSweep>> prepared_;  // by folder
  std::map<std::string, StoredSweep> sweeps_;
};

}  // namespace rainfade
