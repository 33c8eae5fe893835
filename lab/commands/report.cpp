#include "lab/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/program/own_files.hpp"
#include "common/video/named_files.hpp"
#include "lab/commands/commands.hpp"
#include "lab/live/join.hpp"
#include "lab/report/sweep_report.hpp"

namespace rainfade::commands {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostSweepsInReport = 100;

/// With --force, a run and a sweep can have written one folder. The later one counts.
bool is_sweep(const fs::path& folder) {
  std::error_code ignored;
  return holds_sweep(folder) && fs::last_write_time(folder / kPlanFile, ignored) >=
                                    fs::last_write_time(folder / kSummaryFile, ignored);
}

/// The runs or sweeps to show, and the records from which some of them are still to be made.
struct Findings {
  bool add(const fs::path& folder) {
    std::error_code ignored;
    if (is_sweep(folder)) {
      const auto is_known = [&](const fs::path& other) { return is_same_place(other, folder); };
      if (std::ranges::none_of(sweeps, is_known)) sweeps.push_back(folder);
      return true;
    }
    const bool has_records = records.add_from(folder);
    const bool is_run =
        fs::exists(folder / kSummaryFile, ignored) || fs::exists(folder / kReceiverRecord, ignored);
    if (is_run) runs.push_back(folder);
    return is_run || has_records;
  }

  /// A folder with nothing of ours in it stands for the folders that it holds.
  void search(const fs::path& folder) {
    if (add(folder)) return;
    std::error_code ignored;
    std::vector<fs::path> inner(fs::directory_iterator(folder, ignored), fs::directory_iterator());
    std::ranges::sort(inner);
    if (std::ranges::count_if(inner, [this](const fs::path& path) { return add(path); }) > 0)
      return;
    throw InputError(
        fmt::format("'{}' has no summary.json, no sweep.json and no program's record; name a "
                    "folder that was given to -o",
                    folder.string()));
  }

  ProgramRecords records;
  std::vector<fs::path> runs;
  std::vector<fs::path> sweeps;
};

std::string compare_runs(const Findings& found, const std::optional<std::string>& input) {
  if (found.runs.empty() || found.runs.size() > kMostRunsInReport) {
    throw InputError(fmt::format(
        "a report takes from 1 to {} folders of runs or of receivers; see `rainfade report --help`",
        kMostRunsInReport));
  }
  for (const StoredRecord& receiver : found.records.receivers) {
    const bool joined_before = fs::exists(receiver.folder / kSummaryFile);
    if (!joined_before || !found.records.senders.empty())
      join_separate_run(found.records, receiver, input);
  }
  std::vector<StoredRun> runs;
  std::ranges::transform(found.runs, std::back_inserter(runs), load_run);
  return make_report(runs);
}

std::string compare_sweeps(const Findings& found) {
  if (!found.runs.empty()) {
    throw InputError(
        fmt::format("'{}' is a sweep and '{}' is a run, which share no page; report them apart",
                    found.sweeps.front().string(), found.runs.front().string()));
  }
  if (found.sweeps.size() > kMostSweepsInReport) {
    throw InputError(
        fmt::format("a report takes at most {} sweeps; name fewer", kMostSweepsInReport));
  }
  const std::vector<StoredSweep> sweeps(found.sweeps.begin(), found.sweeps.end());
  return make_sweep_report(Analysis(sweeps));
}

}  // namespace

void report(const Arguments& arguments) {
  std::vector<std::string> folders;
  std::optional<std::string> input;
  std::optional<std::string> output;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line(
      "rainfade report",
      "Writes one offline page that compares runs, or sweeps. The records of programs that ran "
      "apart are joined and scored first, in each receiver's folder.");
  line.repeated("folders", "DIR", folders,
                "Folders that a run, a simulation, a sweep or a program wrote");
  line.option("-i,--input", "FILE", input, "What the sender read, if that has another name here");
  line.option("-o,--output", "FILE", output, "The page; report.html here by default, - for stdout");
  line.force(overwrite);
  if (!line.parse(arguments)) return;

  Findings found;
  for (const std::string& folder : folders) found.search(folder);
  const std::string path = output.value_or("report.html");
  if (input) note_video_input(*input);
  if (!folders.empty()) check_output_file(path, overwrite);
  if (fs::path(path).extension() != ".html" && fs::exists(path) && is_own_file(path))
    throw InputError(
        fmt::format("'{}' is a run's or a sweep's own file; name the page something else", path));
  const std::string page =
      found.sweeps.empty() ? compare_runs(found, input) : compare_sweeps(found);
  if (stop_requested()) throw RunError("stopped before the page was made");
  refuse_if_input(path);  // now that the runs' videos and settings have been read
  OutputFile(path).write(page);
  if (path != "-") log::info("see " + path);
}

}  // namespace rainfade::commands
