// The folder in which `rainfade run` and `rainfade sim` leave their results.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "common/base/file.hpp"
#include "common/settings/schema.hpp"
#include "common/video/reader.hpp"
#include "lab/scorer.hpp"
#include "receiver/window.hpp"

namespace rainfade {

inline constexpr int kFormatVersion = 1;
inline constexpr std::string_view kFramesFile = "frames.csv";
inline constexpr std::string_view kSummaryFile = "summary.json";
inline constexpr std::string_view kSettingsFile = "settings.toml";
inline constexpr std::string_view kReportFile = "report.html";

/// What `run` and `sim` are asked to do.
struct RunPlan {
  Settings settings;
  ReadOptions source;
  std::filesystem::path folder;
  std::optional<std::string> video;  ///< a second copy of the received video
  WindowOptions window;
  Overwrite overwrite = Overwrite::kRefuse;

  /// An input that cannot be read twice is kept in the folder, to be scored and repeated from.
  bool saves_source() const { return !source.is_repeatable(); }

  /// Where the pictures that were sent can be read again, once the run is over.
  ReadOptions stored_source() const;
};

/// Throws InputError if the run would replace earlier results unasked, or its own input.
void check_outputs(const RunPlan& plan);

/// Makes the folder, removes our files of an earlier run, and writes settings.toml. Call it only
/// once the input has opened, so that a mistake there costs no results.
void begin_run(const RunPlan& plan);

/// Writes frames.csv as pictures come, and then summary.json and report.html.
class Results {
 public:
  explicit Results(const RunPlan& plan);

  void add(const PictureOutcome& outcome);
  const Scorer& scorer() const { return scorer_; }

  struct Ending {
    std::string_view mode;
    VideoFormat format;
    v1::ChannelCounts channel;
    bool interrupted = false;
  };

  /// received.y4m must be complete. Throws RunError if no picture was added.
  void finish(const Ending& ending);

 private:
  const RunPlan& plan_;
  OutputFile frames_;
  Scorer scorer_;
};

}  // namespace rainfade
