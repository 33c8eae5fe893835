// The folder in which `rainfade run` and `rainfade sim` leave their results.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "channel/recordings.hpp"
#include "common/base/file.hpp"
#include "common/base/folder_lock.hpp"
#include "common/net/access.hpp"
#include "common/net/address.hpp"
#include "common/settings/schema.hpp"
#include "common/video/reader.hpp"
#include "lab/score/vmaf.hpp"
#include "receiver/window.hpp"

namespace rainfade {

inline constexpr std::string_view kFramesFile = "frames.csv";
inline constexpr std::string_view kNetworkFile = "network.csv";
inline constexpr std::string_view kFlowsFile = "flows.csv";
inline constexpr std::string_view kPathsFile = "paths.csv";
inline constexpr std::string_view kPathTimelineFile = "path-timeline.csv";
inline constexpr std::string_view kSummaryFile = "summary.json";
inline constexpr std::string_view kSettingsFile = "settings.toml";
inline constexpr std::string_view kReportFile = "report.html";

/// The settings that a run acts on.
inline const Sections kRunSections = {"source",       "codec", "fec",      "feedback",
                                      "repair",       "link",  "receiver", "channel",
                                      "back_channel", "path2", "path3",    "path4"};

/// What `run` and `sim` are asked to do.
struct RunPlan {
  Settings settings;
  Recordings recordings;
  ReadOptions source;
  std::filesystem::path folder;
  std::optional<std::string> video;  ///< a second copy of the received video
  std::optional<std::string> pcap;
  std::optional<Address> channel_control;  ///< for `rainfade ctl`; unset, any free port
  std::optional<Address> sender_control;
  std::optional<Address> dashboard;
  AccessOptions access;
  WindowOptions window;
  bool knows_link = true;  ///< false where the channel ran apart, with files and a clock of its own
  bool saves_video = true;  ///< in the folder; a live run is scored only if it does
  WithVmaf vmaf = WithVmaf::kNo;
  Overwrite overwrite = Overwrite::kRefuse;
  bool keeps_settings_file = false;  ///< the folder's is an input, and already repeats the run

  /// An input that cannot be read twice is kept in the folder, to be scored and repeated from.
  bool saves_source() const { return saves_video && !source.is_repeatable(); }

  std::filesystem::path received_path() const;
  std::filesystem::path source_path() const;

  /// Where the pictures that were sent can be read again, once the run is over.
  ReadOptions stored_source() const;
};

/// Throws InputError unless `folder`, as given to -o, is one or can become one.
void check_is_folder(const std::filesystem::path& folder);

[[noreturn]] void refuse_full_folder(const std::filesystem::path& folder);

/// Whether the folder's settings.toml was given to --config, and the run is just what it says.
bool repeats_settings_file(const RunPlan& plan);

/// Throws InputError if the run would replace earlier results unasked, an input, or a file that is
/// not a result.
void check_outputs(const RunPlan& plan);

/// Makes and locks the folder, and checks the outputs again, since another run may have finished
/// meanwhile. Call it only once the input has opened, so that a mistake there leaves nothing
/// behind.
FolderLock lock_folder(const RunPlan& plan, FolderWriter writer);

/// Removes our files of an earlier run from the locked folder, and writes settings.toml.
void begin_run(const RunPlan& plan);

/// Writes settings.toml, such that it repeats the run from any working folder.
void write_settings(const RunPlan& plan);

}  // namespace rainfade
