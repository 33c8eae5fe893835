#include "lab/commands/sweep_arguments.hpp"

#include <fmt/core.h>

#include "common/base/file_names.hpp"
#include "common/base/log.hpp"
#include "common/settings/load.hpp"
#include "lab/run_folder.hpp"
#include "lab/sweep/analysis.hpp"
#include "lab/sweep/experiment_file.hpp"
#include "lab/sweep/point.hpp"
#include "lab/sweep/sweep_results.hpp"

namespace rainfade::commands {

namespace fs = std::filesystem;

Experiment SweepArguments::experiment(Experiment experiment) const {
  std::vector<std::string> settings;
  for (const std::string& file : configs) experiment = with_file(experiment, file);
  for (const std::string& word : words) {
    const bool is_file =
        has_extension(word, ".toml") && (word.find('=') == std::string::npos || fs::exists(word));
    if (is_file) experiment = with_file(experiment, word);
    if (!is_file) settings.push_back(word);
  }

  std::map<std::string, std::vector<Assignment>> lists;
  const auto add = [&](const Assignment& list) {
    experiment.refuse_if_in_variant(list);
    for (const Assignment& value : split_values(list))
      lists[list.key].push_back(anchored(value, ""));
  };
  for (const std::string& input : inputs) add({"input", input, ""});
  for (const std::string& scheme : schemes) add({"scheme", scheme, ""});
  for (const std::string& link : links) add({kLinkKey, link, ""});
  if (seed) add({"seed", *seed, ""});
  for (const std::string& text : settings) {
    const Assignment list = parse_assignment(text);
    lists.erase(list.key);
    add(list);
  }
  for (const auto& [key, values] : lists) experiment.set(values);

  if (seeds) experiment.set_seeds({"--seeds", *seeds, ""});
  if (compare) experiment.compare = *compare;
  experiment.per_picture |= per_picture;
  experiment.vmaf |= vmaf;
  if (suite) experiment.set_suite(*suite);
  return experiment;
}

void finish_sweep(const fs::path& folder, Gate& gate) {
  const StoredSweep sweep(folder);
  const std::string means = write_sweep_results(sweep);
  log::end_progress();
  OutputFile("-").write(means);
  log::info(fmt::format("see {} and {}", (folder / kReportFile).string(),
                        (folder / kResultsFile).string()));
  const std::vector<std::string> axes(sweep.plan.axes().begin(), sweep.plan.axes().end());
  for (int point = 0; point < sweep.plan.points_size(); ++point) {
    const auto& given = sweep.plan.points(point).given();
    gate.judge(
        [&](const std::string& key) {
          return mean_figure(key, figures_by_seed(sweep, point, key));
        },
        describe({given.begin(), given.end()}, axes));
  }
  gate.close();
}

}  // namespace rainfade::commands
