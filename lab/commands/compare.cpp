// `rainfade compare`.
#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"
#include "lab/commands/commands.hpp"
#include "lab/commands/sweep_arguments.hpp"
#include "lab/systems/comparison.hpp"

namespace rainfade::commands {
namespace {

/// Fewer than a sweep's, since each takes as long as its clip.
constexpr const char* kUsualLiveSeeds = "3";

/// Time for WebRTC to connect over a satellite, and to probe its way up to the link's rate.
constexpr double kUsualLeadInS = 5;
constexpr double kLongestLeadInS = 600;

std::vector<System> systems_in(const std::vector<std::string>& lists) {
  if (lists.empty())
    throw InputError(
        "--system is required, as in --system auto,webrtc,srt; see `rainfade systems`");
  std::vector<System> systems;
  for (const std::string& list : lists) {
    for (const Assignment& word : split_values({kSystemKey, list, ""}))
      systems.push_back(System::named(word.value));
  }
  return systems;
}

/// Applies a word such as "srt.keyint=10,30", by which each value makes a system of its own. False
/// if the word names none of `systems`.
bool sweep_setting(std::vector<System>& systems, const std::string& word) {
  const std::string key = word.substr(0, word.find('='));
  if (key == word || std::ranges::count(all_settings(), key, &Setting::key) > 0) return false;
  bool is_applied = false;
  std::vector<System> swept;
  for (const System& system : systems) {
    std::string prefix = system.name + ".";
    if (!key.starts_with(prefix)) prefix = std::filesystem::path(system.name).stem().string() + ".";
    if (!key.starts_with(prefix)) {
      swept.push_back(system);
      continue;
    }
    is_applied = true;
    for (const std::string_view value : split(std::string_view(word).substr(key.size() + 1), ',')) {
      refuse_past_limits(std::ssize(swept) + 1, 1);
      swept.emplace_back(system).set(key.substr(prefix.size()), std::string(trim(value)));
    }
  }
  systems = std::move(swept);
  return is_applied;
}

void refuse_twins(const std::vector<System>& systems) {
  std::set<std::string> labels;
  for (const System& system : systems) {
    if (!labels.insert(system.label()).second)
      throw InputError(fmt::format("the system {} is given twice; give it once", system.label()));
  }
}

double parse_lead_in(const std::string& text) {
  const auto seconds = parse_number<double>(text);
  if (seconds && *seconds >= 0 && *seconds <= kLongestLeadInS) return *seconds;
  throw InputError(fmt::format("--lead-in cannot be {}; give seconds from 0 to {}", excerpt(text),
                               kLongestLeadInS));
}

void refuse_if_all_failed(const std::filesystem::path& folder) {
  const StoredSweep sweep(folder);
  for (int point = 0; point < sweep.plan.points_size(); ++point) {
    for (int trial = 0; trial < sweep.plan.seeds(); ++trial) {
      if (sweep.runs.read(point, trial).trial().failure().empty()) return;
    }
  }
  throw RunError("every trial failed; mend the cause, and the same command tries them again");
}

}  // namespace

void compare(const Arguments& arguments) {
  SweepArguments given;
  SweepOptions options;
  Gate gate;
  std::string folder;
  std::vector<std::string> lists;
  std::optional<std::string> jobs;
  std::optional<std::string> lead_in;
  bool searches = false;
  CommandLine line(
      "rainfade compare",
      "Runs each system live through the same channel, on the same clips, links and "
      "seeds, and ranks them. The same command resumes a comparison that was stopped.");
  line.repeated("-i,--input", "INPUT", given.inputs, "A clip; repeat it for more");
  line.required("-o,--output", "DIR", folder, "A new or empty folder, or this comparison's");
  line.repeated(
      "--system", "NAMES", lists,
      "Schemes, those of `rainfade systems`, or FILE.toml; each may end in [KEY=VALUE,...]");
  line.repeated("--link", "NAMES", given.links, "See `rainfade links`");
  line.option("--suite", "NAME", given.suite, "All the links of hard-links");
  line.repeated("--config", "FILE", given.configs,
                "An experiment or settings file; later ones win");
  line.option("--seeds", "N", given.seeds,
              fmt::format("Trials of each combination; {} by default", kUsualLiveSeeds));
  line.option("--seed", "N", given.seed, "The first seed; 1 by default");
  line.flag("--search", searches, "First find each system's best settings for each link");
  line.option(
      "--lead-in", "SECONDS", lead_in,
      fmt::format("Time to connect and settle, before the clip; {} by default", kUsualLeadInS));
  line.flag("--vmaf", given.vmaf, "Also score by VMAF, with an FFmpeg that has libvmaf");
  gate.add_to(line);
  line.option("-j,--jobs", "N", jobs, "Trials at once; 1 by default");
  line.force(options.overwrite);
  line.repeated("settings", "KEY=VALUES", given.words,
                "See `rainfade settings`; or a system's, as in srt.keyint=10,30");
  if (!line.parse(arguments)) return;

  gate.parse();
  options.folder = folder;
  options.jobs = parse_count({"--jobs", jobs.value_or("1"), ""}, kMostJobs);
  v1::LiveTrials how;
  how.set_lead_in_s(lead_in ? parse_lead_in(*lead_in) : kUsualLeadInS);
  how.set_searches(searches);
  std::vector<System> systems = systems_in(lists);
  for (std::string& word : std::exchange(given.words, {})) {
    if (!sweep_setting(systems, word)) given.words.push_back(std::move(word));
  }
  refuse_twins(systems);
  Experiment usual;
  usual.set_seeds({"--seeds", kUsualLiveSeeds, ""});
  Experiment conditions = given.experiment(usual);
  conditions.compare.clear();
  conditions.per_picture = false;

  check_sweep_folder(folder, options.overwrite);
  ClipStore clips;
  const auto lock = Comparison(conditions, systems, how, clips).run(options);
  finish_sweep(folder, gate);
  refuse_if_all_failed(folder);
}

}  // namespace rainfade::commands
