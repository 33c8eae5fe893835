#include "lab/report/report.hpp"

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "lab/commands/commands.hpp"

namespace rainfade::commands {

void report(const Arguments& arguments) {
  std::vector<std::string> folders;
  std::optional<std::string> output;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line("rainfade report", "Writes one offline page that compares runs.");
  line.repeated("folders", "DIR", folders, "Folders that `rainfade run` or `rainfade sim` wrote");
  line.option("-o,--output", "FILE", output, "The page; report.html here by default, - for stdout");
  line.force(overwrite);
  if (!line.parse(arguments)) return;

  if (folders.empty() || folders.size() > kMostRunsInReport) {
    throw InputError("a report takes from 1 to " + std::to_string(kMostRunsInReport) +
                     " run folders; see `rainfade report --help`");
  }
  const std::string path = output.value_or("report.html");
  check_output_file(path, overwrite);
  std::vector<StoredRun> runs;
  runs.reserve(folders.size());
  for (const std::string& folder : folders) runs.push_back(load_run(folder));
  const std::string page = make_report(runs);
  if (stop_requested()) throw RunError("stopped before the page was made");
  OutputFile(path).write(page);
  if (path != "-") log::info("see " + path);
}

}  // namespace rainfade::commands
