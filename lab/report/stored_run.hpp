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

struct StoredRun {
  std::filesystem::path folder;
  v1::Summary summary;
  std::string settings_toml;
  std::string link;  ///< in a line
  std::map<std::string, std::vector<double>>
      frames;                         ///< the columns of frames.csv that a report shows
  std::optional<ReadOptions> source;  ///< if the input is still there
};

/// Throws InputError if the folder is not a run's, or its files are damaged.
StoredRun load_run(const std::filesystem::path& folder);

}  // namespace rainfade
