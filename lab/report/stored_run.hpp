// A run folder, read back.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/video/reader.hpp"
#include "proto/record.pb.h"

namespace rainfade {

struct PicturePair {
  std::int64_t frame = 0;
  SharedPicture source;  ///< null if the input is gone or has changed
  SharedPicture received;
  Colour colour = {};
};

/// Columns of numbers, by name. An empty cell is NaN.
using NumberColumns = std::map<std::string, std::vector<double>>;

struct StoredRun {
  Sampling sampling() const { return summary.has_words() ? Sampling::kRgb : Sampling::kYuv420; }

  /// Of each picture: in RGB if the run was, and empty if it was not scored.
  const std::vector<double>& psnr() const {
    return frames.at(summary.has_psnr_rgb() ? "psnr_rgb" : "psnr_y");
  }

  std::filesystem::path folder;
  v1::Summary summary;
  std::string settings_toml;
  std::string link;                         ///< in a line
  NumberColumns frames;                     ///< those of frames.csv that a report shows
  NumberColumns network;                    ///< of network.csv, if the run has one
  NumberColumns flows;                      ///< of flows.csv, likewise
  NumberColumns paths;                      ///< of paths.csv, likewise
  NumberColumns path_timeline;              ///< of path-timeline.csv, likewise
  std::vector<std::string> flow_kinds;      ///< of those that competed
  std::optional<ReadOptions> source;        ///< if the input is still there
  std::optional<PicturePair> only_picture;  ///< in place of a video that was not saved
};

/// Throws InputError if the folder is not a run's, or its files are damaged.
StoredRun load_run(const std::filesystem::path& folder);

}  // namespace rainfade
