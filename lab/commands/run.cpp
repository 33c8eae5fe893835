// `rainfade run` and `rainfade sim`, which take the same arguments.
#include "common/settings/load.hpp"
#include "lab/commands/commands.hpp"
#include "lab/live_run.hpp"
#include "lab/simulated_run.hpp"
#include "sender/source.hpp"

namespace rainfade::commands {
namespace {

std::optional<RunPlan> parse_plan(CommandLine line, const Arguments& arguments) {
  RunPlan plan;
  SettingsRequest request;
  std::string folder;
  line.input(request);
  line.required("-o,--output", "DIR", folder, "A new or empty folder for the results");
  line.option("--seed", "N", request.seed, "Fixes the channel's random draws");
  line.option("--video", "FILE", plan.video,
              "Also write the video as its name implies; - is Y4M on stdout");
  line.flag("--show", plan.window.show, "Play in a window");
  line.flag("--tint", plan.window.tint, "As --show, with the concealed macroblocks tinted");
  line.force(plan.overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return std::nullopt;

  plan.folder = folder;
  plan.settings = settings_for(request);
  plan.source = source_options(plan.settings);
  check_outputs(plan);
  return plan;
}

}  // namespace

void run(const Arguments& arguments) {
  const char* description = "Streams a video through a bad link in real time, as three processes.";
  if (const auto plan = parse_plan({"rainfade run", description}, arguments)) run_live(*plan);
}

void sim(const Arguments& arguments) {
  const char* description =
      "Streams a video through a bad link in virtual time. A seed repeats it exactly.";
  if (const auto plan = parse_plan({"rainfade sim", description}, arguments)) run_simulated(*plan);
}

}  // namespace rainfade::commands
