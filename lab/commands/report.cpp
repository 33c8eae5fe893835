#include "lab/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "common/video/named_files.hpp"
#include "lab/commands/commands.hpp"
#include "lab/live/join.hpp"
#include "lab/paper/scorecard_tables.hpp"
#include "lab/report/charts/figure_folder.hpp"
#include "lab/report/charts/paper_charts.hpp"
#include "lab/report/charts/run_charts.hpp"
#include "lab/report/charts/sweep_charts.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/sweep/tables.hpp"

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

/// Joins each receiver's records only once, though both the page and the figures need its run.
struct Joiner {
  void join(const ProgramRecords& records) {
    if (std::exchange(has_joined, true)) return;
    for (const StoredRecord& receiver : records.receivers) {
      const bool joined_before = fs::exists(receiver.folder / kSummaryFile);
      if (!joined_before || !records.senders.empty()) join_separate_run(records, receiver, input);
    }
  }

  std::optional<std::string> input;  // what the sender read, if that has another name here
  bool has_joined = false;
};

std::vector<StoredRun> load_runs(const Findings& found, Joiner& joiner) {
  if (found.runs.empty() || found.runs.size() > kMostRunsInReport) {
    throw InputError(fmt::format(
        "a report takes from 1 to {} folders of runs or of receivers; see `rainfade report --help`",
        kMostRunsInReport));
  }
  joiner.join(found.records);
  std::vector<StoredRun> runs;
  std::ranges::transform(found.runs, std::back_inserter(runs), load_run);
  return runs;
}

std::vector<StoredSweep> load_sweeps(const Findings& found) {
  if (!found.runs.empty()) {
    throw InputError(
        fmt::format("'{}' is a sweep and '{}' is a run, which share no page; report them apart",
                    found.sweeps.front().string(), found.runs.front().string()));
  }
  if (found.sweeps.size() > kMostSweepsInReport) {
    throw InputError(
        fmt::format("a report takes at most {} sweeps; name fewer", kMostSweepsInReport));
  }
  return {found.sweeps.begin(), found.sweeps.end()};
}

Findings search_all(const std::vector<std::string>& folders) {
  Findings found;
  for (const std::string& folder : folders) found.search(folder);
  return found;
}

void check_page(const std::string& path, Overwrite overwrite) {
  check_output_file(path, overwrite);
  if (fs::path(path).extension() != ".html" && fs::exists(path) && is_own_file(path)) {
    throw InputError(
        fmt::format("'{}' is a run's or a sweep's own file; name the page something else", path));
  }
}

struct Page {
  std::string html;
  std::string league = {};  // of comparisons, for a terminal
};

Page page_of(const Findings& found, Joiner& joiner) {
  if (found.sweeps.empty()) return {make_report(load_runs(found, joiner))};
  const std::vector<StoredSweep> sweeps = load_sweeps(found);
  const Analysis analysis(sweeps);
  return {make_sweep_report(analysis), analysis.is_live() ? league_text(analysis) : ""};
}

/// Whether `rainfade reproduce` wrote the folder.
bool holds_papers(const fs::path& folder) {
  std::error_code ignored;
  return !is_sweep(folder) && !fs::exists(folder / kSummaryFile, ignored) &&
         (is_own_file(folder / kScorecardFile) || is_own_file(folder / kFiguresFile));
}

/// A folder of papers that lacks figures.json gives the charts of each of its sweeps instead.
std::vector<v1::Chart> charts_of_inner_sweeps(const std::string& folder,
                                              const SweepChartChoice& choice) {
  log::warning(fmt::format(
      "'{}' has no {}, so these are its sweeps' charts; repeat its `rainfade reproduce` command to "
      "get the papers' figures",
      folder, kFiguresFile));
  std::vector<v1::Chart> charts;
  for (const fs::path& inner : search_all({folder}).sweeps) {
    const StoredSweep sweep(inner);
    for (v1::Chart& chart : sweep_charts(Analysis({&sweep, 1}), choice)) {
      chart.set_name(inner.filename().string() + " " + chart.name());
      charts.push_back(std::move(chart));
    }
  }
  return charts;
}

std::vector<v1::Chart> charts_of(const std::vector<std::string>& folders, Joiner& joiner,
                                 const SweepChartChoice& choice) {
  std::vector<v1::Chart> charts;
  const auto add = [&](std::vector<v1::Chart> more) {
    std::ranges::move(more, std::back_inserter(charts));
  };
  const auto refuse_choice = [&](const std::string& folder) {
    if (!choice.against && choice.measures.empty()) return;
    throw InputError(fmt::format(
        "--against and --measure are for sweeps, and '{}' is not one; leave them out", folder));
  };
  std::vector<std::string> others;
  for (const std::string& folder : folders) {
    if (!holds_papers(folder)) {
      others.push_back(folder);
    } else if (fs::exists(fs::path(folder) / kFiguresFile)) {
      refuse_choice(folder);
      add(load_paper_charts(folder));
    } else {
      add(charts_of_inner_sweeps(folder, choice));
    }
  }
  const Findings found = search_all(others);
  if (!found.sweeps.empty()) {
    add(sweep_charts(Analysis(load_sweeps(found)), choice));
  } else if (!others.empty()) {
    refuse_choice(others.front());
    add(run_charts(load_runs(found, joiner)));
  }
  if (charts.empty()) {
    throw InputError(
        "there is no figure to write; after --figures DIR, name the folders of runs, of sweeps, or "
        "of papers that have figures");
  }
  return charts;
}

}  // namespace

void report(const Arguments& arguments) {
  std::vector<std::string> folders;
  std::optional<std::string> input;
  std::optional<std::string> output;
  std::optional<std::string> figures;
  std::vector<std::string> measures;
  SweepChartChoice choice;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line(
      "rainfade report",
      "Writes one offline page that compares runs, or sweeps, or writes their charts as files. The "
      "records of programs that ran apart are joined and scored first, in each receiver's folder.");
  line.repeated("folders", "DIR", folders,
                "Folders that a run, a simulation, a sweep or a program wrote");
  line.option("-i,--input", "FILE", input, "What the sender read, if that has another name here");
  line.option("-o,--output", "FILE", output, "The page; report.html here by default, - for stdout");
  line.option("--figures", "DIR", figures,
              "Write each chart there as SVG and CSV, for a paper; and the page only with -o");
  line.option("--against", "KEY", choice.against, "The swept key on the x axis of those charts");
  line.repeated("--measure", "KEYS", measures, "The columns of means.csv to chart; all by default");
  line.force(overwrite);
  if (!line.parse(arguments)) return;

  for (const std::string& list : measures) {
    for (const std::string_view key : split(list, ',')) choice.measures.emplace_back(key);
  }
  if (!figures && (choice.against || !measures.empty()))
    throw InputError("--against and --measure choose figures; add --figures DIR");
  if (figures) check_figure_folder(*figures);
  if (input) note_video_input(*input);

  const bool wants_page = output || !figures;
  const std::string path = output.value_or("report.html");
  Joiner joiner{input};
  Page page;
  if (wants_page) {
    const Findings found = search_all(folders);
    if (!folders.empty()) check_page(path, overwrite);
    page = page_of(found, joiner);
    if (stop_requested()) throw RunError("stopped before the page was made");
    refuse_if_input(path);  // now that the runs' videos and settings have been read
  }
  if (figures) {
    const std::vector<v1::Chart> charts = charts_of(folders, joiner, choice);
    write_figures(*figures, charts, overwrite);
    log::info(fmt::format("see {} {} in {}", charts.size(),
                          charts.size() == 1 ? "figure" : "figures", *figures));
  }
  if (!wants_page) return;
  OutputFile(path).write(page.html);
  if (path == "-") return;
  OutputFile("-").write(page.league);
  log::info("see " + path);
}

}  // namespace rainfade::commands
