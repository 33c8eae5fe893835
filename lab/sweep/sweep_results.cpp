#include "lab/sweep/sweep_results.hpp"

#include "common/base/log.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/run_folder.hpp"
#include "lab/sweep/tables.hpp"

namespace rainfade {

std::string write_sweep_results(const StoredSweep& sweep, SameRuns same_runs) {
  const Analysis analysis({&sweep, 1});
  const auto write = [&](std::string_view name, void (*table)(OutputFile&, const Analysis&)) {
    replace_file(sweep.folder / name, [&](OutputFile& file) { table(file, analysis); });
  };
  write(kMeansFile, write_means);
  if (!analysis.compare.empty()) write(kDifferencesFile, write_differences);
  if (sweep.plan.per_picture()) write(kPicturesFile, write_pictures);
  write(kReportFile,
        [](OutputFile& file, const Analysis& of) { file.write(make_sweep_report(of)); });
  // Last, so that a script which finds it finds the rest.
  write(kResultsFile, write_runs);
  for (const std::string& warning : analysis.warnings) {
    if (same_runs == SameRuns::kWarn || warning != analysis.sameness) log::warning(warning);
  }
  return means_text(analysis);
}

}  // namespace rainfade
