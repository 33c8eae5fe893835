#include "lab/run_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/program/own_files.hpp"
#include "common/program/record.hpp"
#include "common/settings/load.hpp"
#include "common/settings/toml.hpp"
#include "common/video/named_files.hpp"
#include "common/video/writer.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 16> kOurFiles = {
    kSummaryFile,  kReportFile,     kFramesFile,       kReceivedVideo,
    kSettingsFile, kSenderRecord,   kChannelRecord,    kReceiverRecord,
    kSentPictures, kPlayedPictures, kReceivedRgbVideo, kLinkIntervals,
    kNetworkFile,  kFlowsFile,      kPathsFile,        kPathTimelineFile};

/// The settings that name a file. One that is a pipe is saved in the folder, as its key and ".txt".
std::vector<Setting> file_settings() {
  std::vector<Setting> settings;
  std::ranges::copy_if(all_settings(), std::back_inserter(settings), [](const Setting& setting) {
    return setting.rule().form() == v1::Rule::FILE && setting.is_in(kRunSections);
  });
  return settings;
}

std::string saved_name(const Setting& setting) { return setting.key() + ".txt"; }

bool is_piped(const Setting& setting, const Settings& settings) {
  return setting.is_set(settings) && was_piped(*setting.get(settings));
}

/// What settings.toml says.
std::string settings_text(const RunPlan& plan) {
  Settings settings = plan.settings;
  if (plan.saves_source()) {
    settings.set_input(plan.source_path().filename());
    settings.clear_source();
  } else if (plan.source.is_repeatable()) {
    settings.set_input(fs::absolute(plan.source.input).lexically_normal());
  } else {
    settings.clear_input();
  }
  for (const Setting& setting : file_settings()) {
    if (is_piped(setting, settings)) setting.set(settings, saved_name(setting));
  }
  return to_toml(settings);
}

void check_extra_output(const RunPlan& plan, const std::string& path) {
  if (plan.saves_source() && is_same_place(path, plan.source_path())) {
    throw InputError(fmt::format("'{}' is where the input is saved; choose another name", path));
  }
  std::error_code ignored;
  const bool in_new_folder =
      !fs::exists(plan.folder, ignored) && is_same_place(fs::path(path).parent_path(), plan.folder);
  if (!in_new_folder) check_video_output(path, plan.overwrite);
}

}  // namespace

fs::path RunPlan::received_path() const { return folder / received_video(sampling_of(settings)); }
fs::path RunPlan::source_path() const { return saved_source(folder, settings).input; }

ReadOptions RunPlan::stored_source() const {
  ReadOptions stored = saves_source() ? saved_source(folder, settings) : source;
  stored.in_memory = false;
  return stored;
}

void check_is_folder(const fs::path& folder) {
  std::error_code ignored;
  if (folder.empty() || (fs::exists(folder, ignored) && !fs::is_directory(folder, ignored))) {
    throw InputError(
        fmt::format("-o '{}' is not a folder; name a new or empty one", folder.string()));
  }
}

void refuse_full_folder(const fs::path& folder) {
  throw InputError(fmt::format(
      "'{}' is not empty; choose another folder, or add --force to replace the results in it",
      folder.string()));
}

bool repeats_settings_file(const RunPlan& plan) {
  if (!is_input(plan.folder / kSettingsFile) || !plan.source.is_repeatable()) return false;
  SettingsRequest request;
  request.configs = {plan.folder / kSettingsFile};
  RunPlan stored = plan;
  stored.settings = load_settings(request).settings;
  stored.source.input = stored.settings.input();
  return stored.source.is_repeatable() && settings_text(stored) == settings_text(plan);
}

void check_outputs(const RunPlan& plan) {
  std::error_code ignored;
  check_is_folder(plan.folder);
  if (plan.overwrite == Overwrite::kRefuse && fs::exists(plan.folder, ignored) &&
      !fs::is_empty(plan.folder, ignored)) {
    refuse_full_folder(plan.folder);
  }
  for (const std::string_view file : kOurFiles) {
    if (file != kSettingsFile || !plan.keeps_settings_file) refuse_unless_own(plan.folder / file);
  }
  for (const Setting& setting : file_settings()) {
    if (is_piped(setting, plan.settings)) refuse_unless_own(plan.folder / saved_name(setting));
  }
  if (plan.saves_source() && fs::exists(plan.source_path(), ignored) &&
      !is_own_file(plan.source_path())) {
    throw InputError(fmt::format(
        "'{}' is not a file, so it would be saved over '{}', which is not a result; check -i, or "
        "move that",
        plan.source.display_name(), plan.source_path().string()));
  }

  if (plan.video) {
    VideoWriter::check_name(*plan.video);
    check_extra_output(plan, *plan.video);
  }
  if (plan.pcap) {
    const auto is_pcap = [&](std::string_view file) {
      return is_same_place(*plan.pcap, plan.folder / file);
    };
    if (std::ranges::any_of(kOurFiles, is_pcap) ||
        (plan.video && is_same_place(*plan.pcap, *plan.video))) {
      throw InputError(
          fmt::format("--pcap '{}' is another output of the run; choose another name", *plan.pcap));
    }
    check_extra_output(plan, *plan.pcap);
  }
}

FolderLock lock_folder(const RunPlan& plan, FolderWriter writer) {
  FolderLock lock(plan.folder, writer);
  check_outputs(plan);
  return lock;
}

void begin_run(const RunPlan& plan) {
  std::error_code ignored;
  std::vector<fs::path> saved = {plan.folder / kSourceVideo, plan.folder / kSourceRgbVideo,
                                 plan.folder / kSourceCodedVideo};
  for (const Setting& setting : file_settings()) saved.push_back(plan.folder / saved_name(setting));
  for (const fs::path& path : saved) {
    if (!plan.keeps_settings_file && !is_input(path) && is_own_file(path))
      fs::remove(path, ignored);
  }
  for (const std::string_view file : kOurFiles) {
    if (file != kSettingsFile) fs::remove(plan.folder / file, ignored);
  }
  write_settings(plan);
  for (const Setting& setting : file_settings()) {
    if (is_piped(setting, plan.settings))
      OutputFile(plan.folder / saved_name(setting))
          .write(read_input(*setting.get(plan.settings), Recordings::kLargestFile));
  }
}

void write_settings(const RunPlan& plan) {
  if (plan.keeps_settings_file) return;
  replace_file(plan.folder / kSettingsFile,
               [&](OutputFile& file) { file.write(settings_text(plan)); });
}

}  // namespace rainfade
