// What `rainfade sweep` and `rainfade compare` share: the lists on their command lines, and their
// end.
#pragma once

#include <filesystem>
#include <optional>

#include "lab/score/condition.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade::commands {

struct SweepArguments {
  /// `experiment` with all that was given. Throws InputError.
  Experiment experiment(Experiment experiment = {}) const;

  std::vector<std::string> inputs;
  std::vector<std::string> schemes;
  std::vector<std::string> links;
  std::vector<std::string> configs;
  std::vector<std::string> words;
  std::optional<std::string> seed;
  std::optional<std::string> seeds;
  std::optional<std::string> compare;
  std::optional<std::string> suite;
  bool per_picture = false;
  bool vmaf = false;
};

/// Writes the results of a folder that has all of its runs, prints them, and applies --fail-if.
void finish_sweep(const std::filesystem::path& folder, Gate& gate);

}  // namespace rainfade::commands
