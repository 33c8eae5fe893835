#include "lab/run_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/error.hpp"
#include "common/program/record.hpp"
#include "common/settings/toml.hpp"
#include "common/video/writer.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 11> kOurFiles = {
    kSummaryFile,  kReportFile,     kFramesFile,      kReceivedVideo,
    kSettingsFile, kSenderRecord,   kChannelRecord,   kReceiverRecord,
    kSentPictures, kPlayedPictures, kReceivedRgbVideo};

/// source.y4m is a likely name for a user's own clip. It is ours only if our settings.toml says so.
bool is_our_source(const fs::path& path) {
  const fs::path settings = path.parent_path() / kSettingsFile;
  std::error_code ignored;
  return fs::is_regular_file(settings, ignored) &&
         read_file(settings, 1 << 20)
             .starts_with(fmt::format("input = \"{}\"\n", path.filename().string()));
}

void check_extra_output(const RunPlan& plan, const std::string& path) {
  refuse_same_file(plan.source.input, path);
  if (plan.saves_source() && is_same_place(path, plan.source_path())) {
    throw InputError(fmt::format("'{}' is where the input is saved; choose another name", path));
  }
  std::error_code ignored;
  const bool in_new_folder =
      !fs::exists(plan.folder, ignored) && is_same_place(fs::path(path).parent_path(), plan.folder);
  if (!in_new_folder) check_output_file(path, plan.overwrite);
}

}  // namespace

fs::path RunPlan::received_path() const { return folder / received_video(sampling_of(settings)); }
fs::path RunPlan::source_path() const { return folder / source_video(sampling_of(settings)); }

ReadOptions RunPlan::stored_source() const {
  ReadOptions stored = saves_source() ? ReadOptions::whole(source_path(), source.sampling) : source;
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

void check_outputs(const RunPlan& plan) {
  std::error_code ignored;
  check_is_folder(plan.folder);
  if (plan.overwrite == Overwrite::kRefuse && fs::exists(plan.folder, ignored) &&
      !fs::is_empty(plan.folder, ignored)) {
    refuse_full_folder(plan.folder);
  }
  for (const std::string_view file : kOurFiles)
    refuse_same_file(plan.source.input, plan.folder / file);
  if (plan.saves_source() && fs::exists(plan.source_path(), ignored) &&
      !is_our_source(plan.source_path())) {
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

void begin_run(const RunPlan& plan) {
  make_folder(plan.folder);
  std::error_code ignored;
  for (const fs::path& saved : {plan.folder / kSourceVideo, plan.folder / kSourceRgbVideo}) {
    if (is_our_source(saved) && !is_same_place(saved, plan.source.input))
      fs::remove(saved, ignored);
  }
  for (const std::string_view file : kOurFiles) fs::remove(plan.folder / file, ignored);
  write_settings(plan);
}

void write_settings(const RunPlan& plan) {
  Settings settings = plan.settings;
  if (plan.saves_source()) {
    settings.set_input(plan.source_path().filename());
    settings.clear_source();
  } else if (plan.source.is_repeatable()) {
    settings.set_input(fs::absolute(plan.source.input).lexically_normal());
  } else {
    settings.clear_input();
  }
  OutputFile(plan.folder / kSettingsFile).write(to_toml(settings));
}

}  // namespace rainfade
