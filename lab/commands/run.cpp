// `rainfade run` and `rainfade sim`, which take the same arguments.
#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/settings/load.hpp"
#include "common/video/named_files.hpp"
#include "lab/commands/commands.hpp"
#include "lab/live/live_run.hpp"
#include "lab/score/condition.hpp"
#include "lab/sim/simulated_run.hpp"
#include "sender/source.hpp"

namespace rainfade::commands {
namespace {

std::optional<RunPlan> parse_plan(CommandLine line, const Arguments& arguments, Gate& gate) {
  RunPlan plan;
  SettingsRequest request;
  request.sections = kRunSections;
  std::string folder;
  std::optional<std::string> channel_control;
  std::optional<std::string> sender_control;
  std::optional<std::string> dashboard;
  bool no_video = false;
  bool vmaf = false;
  line.input(request);
  line.required("-o,--output", "DIR", folder, "A new or empty folder for the results");
  line.option("--seed", "N", request.seed, "Fixes the channel's random draws");
  line.option("--video", "FILE", plan.video,
              "Also write the video as its name implies; - is Y4M on stdout");
  line.flag("--no-video", no_video,
            "Save no video in the folder; only a simulation is then scored");
  line.flag("--show", plan.window.show, "Play in a window");
  line.flag("--tint", plan.window.tint, "As --show, with the concealed macroblocks tinted");
  line.option("--pcap", "FILE", plan.pcap, "Capture both sides of the channel");
  line.option("--control", "HOST:PORT", channel_control,
              "Where `rainfade ctl` reaches the channel");
  line.option("--sender-control", "HOST:PORT", sender_control, "Where it reaches the sender");
  line.option("--dashboard", "HOST:PORT", dashboard,
              "Serve a page that shows and steers the stream");
  line.flag("--vmaf", vmaf, "Also score by VMAF, with an FFmpeg that has libvmaf");
  gate.add_to(line);
  plan.access.add_token(line);
  line.force(plan.overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return std::nullopt;

  gate.parse();
  plan.vmaf = Vmaf::choose(vmaf);
  plan.folder = folder;
  plan.saves_video = !no_video;
  RecordingShelf shelf;
  plan.settings = settings_for(shelf.serving(request));
  plan.settings.clear_reverse();
  plan.recordings = shelf.load(plan.settings);
  std::ranges::for_each(plan.recordings.warnings(plan.settings), log::warning);
  if (channel_control) plan.channel_control = Address::parse(*channel_control, "--control");
  if (sender_control) plan.sender_control = Address::parse(*sender_control, "--sender-control");
  if (dashboard) plan.dashboard = Address::parse(*dashboard, "--dashboard");
  plan.source = source_options(plan.settings);
  note_video_input(plan.source.input);
  plan.access.load();  // which notes the token's file as an input
  plan.keeps_settings_file = repeats_settings_file(plan);
  check_outputs(plan);
  return plan;
}

}  // namespace

void run(const Arguments& arguments) {
  const char* description = "Streams a video through a bad link in real time, as three processes.";
  Gate gate;
  const auto plan = parse_plan({"rainfade run", description}, arguments, gate);
  if (!plan) return;
  if (plan->vmaf == WithVmaf::kYes && !plan->saves_video)
    throw InputError("a live run with --no-video is not scored; leave that or --vmaf out");
  gate.judge_run(run_live(*plan));
}

void sim(const Arguments& arguments) {
  const char* description =
      "Streams a video through a bad link in virtual time. A seed repeats it exactly.";
  Gate gate;
  if (const auto plan = parse_plan({"rainfade sim", description}, arguments, gate))
    gate.judge_run(run_simulated(*plan));
}

}  // namespace rainfade::commands
