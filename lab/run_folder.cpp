#include "lab/run_folder.hpp"

#include <fmt/core.h>

#include <array>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/record.hpp"
#include "common/settings/toml.hpp"
#include "common/video/writer.hpp"
#include "lab/report/report.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 8> kOurFiles = {
    kSummaryFile,  kReportFile,   kFramesFile,    kReceivedVideo,
    kSettingsFile, kSenderRecord, kChannelRecord, kReceiverRecord};

/// source.y4m is a likely name for a user's own clip. It is ours only if our settings.toml says so.
bool holds_our_source(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::is_regular_file(folder / kSettingsFile, ignored)) return false;
  return read_file(folder / kSettingsFile, 1 << 20)
      .starts_with(fmt::format("input = \"{}\"\n", kSourceVideo));
}

/// The settings that repeat the run from any working folder.
Settings repeatable_settings(const RunPlan& plan) {
  Settings settings = plan.settings;
  settings.set_input(fs::absolute(plan.source.input).lexically_normal());
  if (plan.saves_source()) {
    settings.set_input(std::string(kSourceVideo));
    settings.clear_source();
  }
  return settings;
}

/// Results that are not what the settings asked for say so.
void warn_of_surprises(const Settings& settings, const v1::Summary& summary,
                       const v1::ChannelCounts& channel) {
  const double seconds = static_cast<double>(summary.frames()) / summary.fps();
  const double kbps = static_cast<double>(summary.video_bytes()) * 8 / 1000 / seconds;
  const double wanted_kbps = settings.codec().bitrate_kbps();
  if (wanted_kbps > 0 && seconds >= 3 && kbps > 1.2 * wanted_kbps) {
    log::warning(fmt::format(
        "the video took {:.0f} kbit/s, over codec.bitrate_kbps={}; lower source.size or source.fps",
        kbps, wanted_kbps));
  }
  if (!summary.interrupted() && summary.frames() < settings.source().frames()) {
    log::warning(
        fmt::format("the input ended after {} of source.frames={}; source.loop=true repeats it",
                    summary.frames(), settings.source().frames()));
  }
  if (summary.datagrams_late() > 0) {
    log::warning(fmt::format(
        "{} datagrams came after their play-out time and were not used; raise receiver.latency_ms",
        summary.datagrams_late()));
  }
  if (channel.datagrams_overflowed() > 0) {
    log::warning(
        fmt::format("{} datagrams were dropped by a full delay queue, not by the link's model",
                    channel.datagrams_overflowed()));
  }
}

}  // namespace

ReadOptions RunPlan::stored_source() const {
  return saves_source() ? ReadOptions::whole(folder / kSourceVideo) : source;
}

void check_outputs(const RunPlan& plan) {
  std::error_code ignored;
  const std::string name = plan.folder.string();
  if (name.empty() ||
      (fs::exists(plan.folder, ignored) && !fs::is_directory(plan.folder, ignored))) {
    throw InputError(fmt::format("-o '{}' is not a folder; name a new or empty one", name));
  }
  if (plan.overwrite == Overwrite::kRefuse && fs::exists(plan.folder, ignored) &&
      !fs::is_empty(plan.folder, ignored)) {
    throw InputError(fmt::format(
        "'{}' is not empty; choose another folder, or add --force to replace the results in it",
        name));
  }
  for (const std::string_view file : kOurFiles)
    refuse_same_file(plan.source.input, plan.folder / file);
  if (plan.saves_source() && fs::exists(plan.folder / kSourceVideo, ignored) &&
      !holds_our_source(plan.folder)) {
    throw InputError(fmt::format(
        "'{}' is not a file, so it would be saved over '{}', which is not a result; check -i, or "
        "move that",
        plan.source.display_name(), (plan.folder / kSourceVideo).string()));
  }

  if (!plan.video) return;
  VideoWriter::check_name(*plan.video);
  refuse_same_file(plan.source.input, *plan.video);
  if (plan.saves_source() && is_same_place(*plan.video, plan.folder / kSourceVideo)) {
    throw InputError(
        fmt::format("--video '{}' is where the input is saved; choose another name", *plan.video));
  }
  const bool in_new_folder = !fs::exists(plan.folder, ignored) &&
                             is_same_place(fs::path(*plan.video).parent_path(), plan.folder);
  if (!in_new_folder) check_output_file(*plan.video, plan.overwrite);
}

void begin_run(const RunPlan& plan) {
  make_folder(plan.folder);
  std::error_code ignored;
  const fs::path saved_source = plan.folder / kSourceVideo;
  if (holds_our_source(plan.folder) && !is_same_place(saved_source, plan.source.input)) {
    fs::remove(saved_source, ignored);
  }
  for (const std::string_view file : kOurFiles) fs::remove(plan.folder / file, ignored);
  OutputFile(plan.folder / kSettingsFile).write(to_toml(repeatable_settings(plan)));
}

Results::Results(const RunPlan& plan) : plan_(plan), frames_(plan.folder / kFramesFile) {
  frames_.write(csv_header(v1::FrameRow()));
}

void Results::add(const PictureOutcome& outcome) { frames_.write(csv_row(scorer_.add(outcome))); }

void Results::finish(const Ending& ending) {
  if (scorer_.pictures() == 0) throw RunError("stopped before the first picture");
  v1::Summary summary = scorer_.summary(ending.channel);
  summary.set_format_version(kFormatVersion);
  summary.set_mode(std::string(ending.mode));
  summary.set_input(plan_.source.display_name());
  summary.set_scheme(plan_.settings.scheme());
  summary.set_seed(plan_.settings.seed());
  summary.set_width(ending.format.size.width);
  summary.set_height(ending.format.size.height);
  summary.set_fps(rounded(ending.format.rate.value()));
  summary.set_interrupted(ending.interrupted);
  OutputFile(plan_.folder / kSummaryFile).write(json_document(summary));

  StoredRun run = load_run(plan_.folder);
  run.source = plan_.stored_source();
  const std::string page = make_report({&run, 1});
  OutputFile(plan_.folder / kReportFile).write(page);

  warn_of_surprises(plan_.settings, summary, ending.channel);
  log::info(fmt::format(
      "{}: {:.2f} dB received of {:.2f} dB sent, {} of {} pictures damaged; see {}",
      summary.scheme(), summary.psnr_y(), summary.psnr_y_sent(), summary.frames_damaged(),
      summary.frames(), (plan_.folder / kReportFile).string()));
}

}  // namespace rainfade
