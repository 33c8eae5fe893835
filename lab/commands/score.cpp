#include <fmt/core.h>

#include <algorithm>

#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "common/program/own_files.hpp"
#include "common/settings/load.hpp"
#include "lab/commands/commands.hpp"
#include "lab/report/recording_folder.hpp"
#include "lab/score/condition.hpp"
#include "lab/score/recording_score.hpp"
#include "lab/scratch_folder.hpp"
#include "sender/source.hpp"

namespace rainfade::commands {
namespace {

using Scores = std::vector<std::pair<std::string, std::optional<double>>>;

Scores scores_of(const RecordingScore& score) {
  const v1::Summary& pairs = score.pairs;
  Scores scores = {
      {"frames", pairs.frames()}, {"psnr_y", pairs.psnr_y()}, {"ssim_y", pairs.ssim_y()}};
  if (pairs.has_psnr_rgb()) scores.emplace_back("psnr_rgb", pairs.psnr_rgb());
  if (pairs.has_vmaf()) scores.emplace_back("vmaf", pairs.vmaf());
  scores.emplace_back("psnr_y_p5", pairs.psnr_y_p5());
  scores.emplace_back("psnr_y_whole", score.is_whole_at_own_size
                                          ? std::optional(score.whole.psnr_y())
                                          : std::nullopt);
  for (const char* key : {"frames_missing", "frames_repeated", "offset_frames", "freezes",
                          "freeze_ms_max", "freeze_percent", "stale_percent"})
    scores.emplace_back(key, figure_of(key, score.whole));
  return scores;
}

void print_and_judge(const Scores& scores, Gate& gate) {
  std::vector<std::string> members;
  for (const auto& [key, value] : scores)
    members.push_back(fmt::format("\"{}\": {}", key, value ? fmt::format("{}", *value) : "null"));
  OutputFile("-").write("{" + join(members, ", ") + "}\n");
  gate.judge([&](const std::string& key) {
    const auto found = std::ranges::find(scores, key, &Scores::value_type::first);
    return found == scores.end() ? std::nullopt : found->second;
  });
  gate.close();
}

/// A run's video has one picture for each of its source's, even where it shows an older one.
/// One that has been moved from its folder is known only by how it aligns.
bool is_video_of_run(const std::filesystem::path& path) {
  return path.stem() == "received" && is_own_file(path);
}

/// The settings by which a report reads the reference as it was scored.
Settings reading_as(const Settings& given, const VideoFormat& format) {
  Settings settings;
  settings.set_input(given.input());
  v1::SourceSettings& source = *settings.mutable_source() = given.source();
  source.clear_frames();
  source.clear_seconds();
  if (source.has_fps()) return settings;
  source.set_fps(fmt::format("{}/{}", format.rate.numerator, format.rate.denominator));
  return settings;
}

}  // namespace

void score(const Arguments& arguments) {
  SettingsRequest request;
  request.sections = {"source"};
  std::string reference_name;
  std::string received_name;
  std::optional<std::string> output;
  RunPlan plan;
  bool by_index = false;
  bool wants_vmaf = false;
  Gate gate;
  CommandLine line("rainfade score",
                   "Prints PSNR, SSIM, freezes and what is missing as JSON. The videos are aligned "
                   "by content, through late starts, drops, repeats and changes of size.");
  line.required("reference", "INPUT", reference_name, "The original");
  line.required("received", "INPUT", received_name, "The video to score");
  line.option("-o,--output", "DIR", output, "Also leave a run folder, for `rainfade report`");
  line.flag("--by-index", by_index, "Pair pictures by number, whatever their rates and content");
  line.flag("--vmaf", wants_vmaf, "Also score by VMAF, with an FFmpeg that has libvmaf");
  gate.add_to(line);
  line.force(plan.overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return;
  gate.parse({"psnr_y_whole"});
  const WithVmaf vmaf = Vmaf::choose(wants_vmaf);

  request.input = reference_name;
  const Settings settings = settings_for(request);
  PairOptions options(source_options(settings), received_name);
  options.keeps_rates |= by_index;
  plan.source = options.reference;
  if (output) {
    plan.folder = *output;
    check_outputs(plan);
  }

  std::optional<ScratchFolder> copies;
  Alignment alignment;
  if (!by_index && !is_video_of_run(received_name)) {
    options.prepare_to_align(copies.emplace().path());
    alignment = align_by_content(options);
    if (alignment.only_lags && has_extension(received_name, ".y4m")) alignment = {};
  }
  RecordingScorer scorer(options, std::move(alignment), vmaf);
  if (!output) return print_and_judge(scores_of(scorer.run({})), gate);

  plan.settings = reading_as(settings, scorer.format());
  RecordingFolder folder(plan, scorer.format());
  const RecordingScore result =
      scorer.run([&](const ScreenTurn& turn, const v1::FrameRow& row) { folder.add(turn, row); });
  const std::string name = ReadOptions::whole(received_name).display_name();
  folder.finish(result.whole, std::filesystem::path(name).filename());
  print_and_judge(scores_of(result), gate);
}

}  // namespace rainfade::commands
