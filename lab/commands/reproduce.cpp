#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "lab/commands/commands.hpp"
#include "lab/paper/scorecard_tables.hpp"
#include "lab/report/charts/paper_charts.hpp"
#include "lab/report/paper_report.hpp"
#include "lab/run_folder.hpp"

namespace rainfade::commands {
namespace {

std::vector<Reproduction> find_clips(const std::vector<std::string>& names,
                                     const std::string& folder) {
  std::vector<Reproduction> reproductions;
  std::vector<std::string> missing;
  std::size_t wanted = 0;
  for (const std::string& name : names) {
    const Reproduction& added = reproductions.emplace_back(load_paper(name), folder);
    const auto name_of = [](const Reproduction& of) { return of.paper().name; };
    if (std::ranges::count(reproductions, name_of(added), name_of) > 1) {
      throw InputError(
          fmt::format("two papers are called '{}'; give one, or rename its file", name_of(added)));
    }
    std::ranges::copy(added.missing_clips(), std::back_inserter(missing));
    wanted += added.paper().clips.size();
  }
  const std::string lack =
      fmt::format("'{}' has no video with {} in its name", folder, join(missing, " or "));
  if (missing.size() == wanted) throw InputError(lack + "; give --clips a folder that has");
  if (!missing.empty()) log::warning(lack + ", so the scorecard goes without");
  return reproductions;
}

}  // namespace

void reproduce(const Arguments& arguments) {
  std::vector<std::string> names;
  std::string clips;
  std::string folder;
  std::optional<std::string> jobs;
  bool quick = false;
  SweepOptions options;
  CommandLine line(
      "rainfade reproduce",
      "Repeats a paper's experiments, redraws its figures and scores its claims. The same "
      "command resumes if it was stopped.");
  line.repeated("papers", "PAPER", names,
                join(paper_names(), ", ") + ", or a FILE.toml; all by default");
  line.required("--clips", "DIR", clips, "Where the paper's clips are found, by name");
  line.required("-o,--output", "DIR", folder, "A new or empty folder, or this command's");
  line.flag("--quick", quick, "Fewer seeds or pictures, and so rougher figures");
  line.option("-j,--jobs", "N", jobs, "Threads; one for each core by default");
  line.force(options.overwrite);
  if (!line.parse(arguments)) return;
  options.folder = folder;
  if (jobs) options.jobs = parse_count({"--jobs", *jobs, ""}, kMostJobs);
  check_folder_of_sweeps(options.folder, options.overwrite);
  for (const std::string_view name : {kReportFile, kScorecardFile, kScorecardPage, kFiguresFile})
    refuse_unless_own(options.folder / name);

  std::vector<Reproduction> reproductions =
      find_clips(names.empty() ? paper_names() : names, clips);
  ClipStore store;
  for (Reproduction& reproduction : reproductions) {
    if (quick) reproduction.make_quick();
    reproduction.prepare(store);
  }
  for (Reproduction& reproduction : reproductions) reproduction.run(options);

  for (const auto& file : {std::pair{kReportFile, make_paper_report(reproductions)},
                           {kFiguresFile, figures_json(reproductions)},
                           {kScorecardFile, scorecard_csv(reproductions)},
                           {kScorecardPage, scorecard_markdown(reproductions, quick)}})
    replace_file(options.folder / file.first,
                 [&](OutputFile& output) { output.write(file.second); });
  log::end_progress();
  OutputFile("-").write(scorecard_text(reproductions));
  log::info("see " + (options.folder / kReportFile).string());
}

}  // namespace rainfade::commands
