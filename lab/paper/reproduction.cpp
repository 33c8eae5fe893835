#include "lab/paper/reproduction.hpp"

#include <fmt/core.h>

#include "lab/sweep/sweep_results.hpp"

namespace rainfade {

Reproduction::Reproduction(Paper paper, const std::filesystem::path& clips)
    : paper_(std::move(paper)) {
  for (const Paper::Trial& trial : paper_.experiments) {
    for (const auto& [name, experiment] : trial.by_clip) {
      if (clips_.contains(name)) continue;
      Given first = experiment.points().front();
      if (auto found = find_clip(clips, name, first["source.size"]))
        clips_[name] = std::move(*found);
    }
  }
}

const FoundClip* Reproduction::clip(const std::string& name) const {
  return clips_.contains(name) ? &clips_.at(name) : nullptr;
}

std::vector<std::string> Reproduction::missing_clips() const {
  std::vector<std::string> missing = paper_.clips;
  std::erase_if(missing, [&](const std::string& name) { return clips_.contains(name); });
  return missing;
}

void Reproduction::make_quick() {
  for (Paper::Trial& trial : paper_.experiments) {
    for (auto& [name, experiment] : trial.by_clip) {
      experiment.set_seeds(
          {"seeds", std::to_string(std::min(experiment.seeds(), paper_.quick_seeds)), ""});
      for (const Assignment& setting : paper_.quick_settings) experiment.set({setting});
    }
  }
}

void Reproduction::prepare(ClipStore& clips) {
  for (const Paper::Trial& trial : paper_.experiments) {
    for (const auto& [name, found] : clips_) {
      if (!trial.by_clip.contains(name)) continue;
      Experiment experiment = trial.by_clip.at(name);
      for (const Assignment& setting : found.settings) experiment.set({setting});
      prepared_.emplace_back(folder_name(trial.name, name), PreparedSweep(experiment, clips));
    }
  }
}

void Reproduction::run(const SweepOptions& options) {
  for (const auto& [name, sweep] : prepared_) {
    SweepOptions own = options;
    own.folder /= name;
    own.name = fmt::format("{} ({} of {})", name, sweeps_.size() + 1, prepared_.size());
    const auto lock = run_sweep(sweep, own);
    write_sweep_results(sweeps_.emplace(name, own.folder).first->second, SameRuns::kExpected);
  }
}

const StoredSweep* Reproduction::sweep(const std::string& experiment,
                                       const std::string& clip) const {
  const auto found = sweeps_.find(folder_name(experiment, clip));
  return found == sweeps_.end() ? nullptr : &found->second;
}

}  // namespace rainfade
