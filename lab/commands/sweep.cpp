// `rainfade sweep` and `rainfade merge`.
#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "lab/commands/commands.hpp"
#include "lab/commands/sweep_arguments.hpp"
#include "lab/score/condition.hpp"
#include "lab/sweep/runner.hpp"

namespace rainfade::commands {

namespace fs = std::filesystem;

void sweep(const Arguments& arguments) {
  SweepArguments given;
  SweepOptions options;
  Gate gate;
  std::string folder;
  std::optional<std::string> jobs;
  std::optional<std::string> shard;
  CommandLine line(
      "rainfade sweep",
      "Simulates every combination of clips, schemes and settings on the same seeds. Any "
      "value may be a list, a,b,c. The same command resumes a sweep that was stopped.");
  line.repeated("-i,--input", "INPUT", given.inputs, "A clip; repeat it for more");
  line.required("-o,--output", "DIR", folder, "A new or empty folder, or this sweep's");
  line.repeated("--scheme", "NAMES", given.schemes,
                "See `rainfade schemes`; gains are over the first");
  line.repeated("--link", "NAMES", given.links, "See `rainfade links`");
  line.option("--suite", "NAME", given.suite, "All the links of hard-links, or of rmcat");
  line.repeated("--config", "FILE", given.configs,
                "An experiment or settings file; later ones win");
  line.option("--seeds", "N", given.seeds,
              fmt::format("Runs of each combination; {} by default", kUsualSeeds));
  line.option("--seed", "N", given.seed, "The first seed; 1 by default");
  line.option("--compare", "KEY", given.compare, "The swept key along which differences are taken");
  line.flag("--per-picture", given.per_picture, "Also write each picture's means, to pictures.csv");
  line.flag("--vmaf", given.vmaf, "Also score by VMAF, with an FFmpeg that has libvmaf");
  gate.add_to(line);
  line.option("-j,--jobs", "N", jobs, "Threads; one for each core by default");
  line.option("--shard", "K/N", shard, "Make only part K of N, from 1; then see `rainfade merge`");
  line.force(options.overwrite);
  line.repeated("settings", "KEY=VALUES", given.words,
                "See `rainfade settings`; or an experiment, FILE.toml");
  if (!line.parse(arguments)) return;

  gate.parse();
  if (shard && !gate.is_empty())
    throw InputError("a shard has no means to test; give --fail-if to `rainfade merge`");
  options.folder = folder;
  if (jobs) options.jobs = parse_count({"--jobs", *jobs, ""}, kMostJobs);
  if (shard) options.shard = Shard::parse(*shard);
  const Experiment experiment = given.experiment();
  check_sweep_folder(folder, options.overwrite);
  ClipStore clips;
  const auto lock = run_sweep(PreparedSweep(experiment, clips), options);
  if (!shard) return finish_sweep(folder, gate);
  log::info(
      fmt::format("shard {} is done; once all are, `rainfade merge` writes the results", *shard));
}

void merge(const Arguments& arguments) {
  std::vector<std::string> folders;
  std::optional<std::string> output;
  Overwrite overwrite = Overwrite::kRefuse;
  Gate gate;
  CommandLine line("rainfade merge", "Joins the shards of a sweep, and writes its results.");
  line.repeated("folders", "DIR", folders, "The folder that the shards shared, or that of each");
  line.option("-o,--output", "DIR", output, "Where the results go; the first folder by default");
  gate.add_to(line);
  line.force(overwrite);
  if (!line.parse(arguments)) return;
  gate.parse();
  if (folders.empty()) throw InputError("name the shards' folders; see `rainfade merge --help`");

  const fs::path target = output.value_or(folders.front());
  v1::SweepPlan plan = load_plan(folders.front());
  for (const std::string& folder : folders) {
    const v1::SweepPlan other = load_plan(folder);
    if (!is_same_sweep(plan, other)) {
      throw InputError(
          fmt::format("'{}' and '{}' hold different sweeps; `rainfade report` compares those",
                      folders.front(), folder));
    }
    plan.set_seeds(std::max(plan.seeds(), other.seeds()));
    // Replacing what the folder holds would lose the runs that are to be merged.
    if (is_same_place(folder, target)) overwrite = Overwrite::kRefuse;
  }

  std::set<std::string> builds;
  if (overwrite == Overwrite::kRefuse) builds = RunIndex(target, plan).builds();
  for (const std::string& folder : folders) builds.merge(RunIndex(folder, plan).builds());
  refuse_mixed_builds(builds, "these folders");
  const auto journal = claim_sweep_folder(target, plan, std::nullopt, overwrite);
  gather_runs({folders.begin(), folders.end()}, plan, RunIndex(target, plan), *journal);
  finish_sweep(target, gate);
}

}  // namespace rainfade::commands
