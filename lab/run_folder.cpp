#include "lab/run_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/program/record.hpp"
#include "common/settings/toml.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 10> kOurFiles = {
    kSummaryFile,  kReportFile,    kFramesFile,     kReceivedVideo, kSettingsFile,
    kSenderRecord, kChannelRecord, kReceiverRecord, kSentPictures,  kPlayedPictures};

/// source.y4m is a likely name for a user's own clip. It is ours only if our settings.toml says so.
bool holds_our_source(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::is_regular_file(folder / kSettingsFile, ignored)) return false;
  return read_file(folder / kSettingsFile, 1 << 20)
      .starts_with(fmt::format("input = \"{}\"\n", kSourceVideo));
}

void check_extra_output(const RunPlan& plan, const std::string& path) {
  refuse_same_file(plan.source.input, path);
  if (plan.saves_source() && is_same_place(path, plan.folder / kSourceVideo)) {
    throw InputError(fmt::format("'{}' is where the input is saved; choose another name", path));
  }
  std::error_code ignored;
  const bool in_new_folder =
      !fs::exists(plan.folder, ignored) && is_same_place(fs::path(path).parent_path(), plan.folder);
  if (!in_new_folder) check_output_file(path, plan.overwrite);
}

}  // namespace

ReadOptions RunPlan::stored_source() const {
  return saves_source() ? ReadOptions::whole(folder / kSourceVideo) : source;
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

void check_outputs(const RunPlan& plan) {
  std::error_code ignored;
  check_is_folder(plan.folder);
  if (plan.overwrite == Overwrite::kRefuse && fs::exists(plan.folder, ignored) &&
      !fs::is_empty(plan.folder, ignored)) {
    refuse_full_folder(plan.folder);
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

void begin_run(const RunPlan& plan) {
  make_folder(plan.folder);
  std::error_code ignored;
  const fs::path saved_source = plan.folder / kSourceVideo;
  if (holds_our_source(plan.folder) && !is_same_place(saved_source, plan.source.input)) {
    fs::remove(saved_source, ignored);
  }
  for (const std::string_view file : kOurFiles) fs::remove(plan.folder / file, ignored);
  write_settings(plan);
}

void write_settings(const RunPlan& plan) {
  Settings settings = plan.settings;
  settings.set_input(fs::absolute(plan.source.input).lexically_normal());
  if (plan.saves_source()) {
    settings.set_input(std::string(kSourceVideo));
    settings.clear_source();
  }
  OutputFile(plan.folder / kSettingsFile).write(to_toml(settings));
}

}  // namespace rainfade
