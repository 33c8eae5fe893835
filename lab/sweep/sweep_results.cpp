#include "lab/sweep/sweep_results.hpp"

#include <fmt/core.h>

#include "common/base/log.hpp"
#include "common/program/own_files.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/run_folder.hpp"
#include "lab/sweep/tables.hpp"

namespace rainfade {
namespace {

/// For a table that not every sweep has, and whose name a user may so have given to a file.
void write_unless_users(const std::filesystem::path& path,
                        const std::function<void(OutputFile&)>& write) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored) || is_own_file(path))
    return replace_file(path, write);
  log::warning(
      fmt::format("'{}' is not a result of rainfade's, and is left as it is; move it to get ours",
                  path.string()));
}

/// Writes bd_rate.csv if the sweep is over a rate, and returns its table for a terminal.
std::string write_any_bd_rates(const StoredSweep& sweep, const Analysis& analysis) {
  const RateComparisons comparisons(analysis);
  if (comparisons.pairs.empty()) return "";
  write_unless_users(sweep.folder / kBdRateFile,
                     [&](OutputFile& file) { write_bd_rates(file, analysis, comparisons); });
  return "\n" + bd_rates_text(analysis, comparisons);
}

}  // namespace

std::string write_sweep_results(const StoredSweep& sweep, SameRuns same_runs) {
  const Analysis analysis({&sweep, 1});
  const auto write = [&](std::string_view name, void (*table)(OutputFile&, const Analysis&)) {
    replace_file(sweep.folder / name, [&](OutputFile& file) { table(file, analysis); });
  };
  write(kMeansFile, write_means);
  if (!analysis.compare.empty()) write(kDifferencesFile, write_differences);
  if (sweep.plan.per_picture()) write(kPicturesFile, write_pictures);
  if (analysis.is_live()) {
    write_unless_users(sweep.folder / kLeagueFile,
                       [&](OutputFile& file) { write_league(file, analysis); });
    write_unless_users(sweep.folder / kDeadlinesFile,
                       [&](OutputFile& file) { write_deadlines(file, analysis); });
  }
  const std::string bd_rates = write_any_bd_rates(sweep, analysis);
  write(kReportFile,
        [](OutputFile& file, const Analysis& of) { file.write(make_sweep_report(of)); });
  // Last, so that a script which finds it finds the rest.
  write(kResultsFile, write_runs);
  for (const std::string& warning : analysis.warnings) {
    if (same_runs == SameRuns::kWarn || warning != analysis.sameness) log::warning(warning);
  }
  return (analysis.is_live() ? league_text(analysis) : means_text(analysis)) + bd_rates;
}

}  // namespace rainfade
