// Keeps a program's record on disk up to date, without holding the program up.
#pragma once

#include <filesystem>
#include <future>
#include <optional>
#include <string>

#include "common/base/file.hpp"
#include "common/base/folder_lock.hpp"
#include "common/base/time.hpp"
#include "common/settings/schema.hpp"
#include "proto/record.pb.h"

namespace rainfade {

/// Where a program writes, if anywhere.
struct OutputFolder {
  std::optional<std::string> path;
  Overwrite overwrite = Overwrite::kRefuse;
};

/// `stats` with the settings of `sections` that have an effect.
v1::Stats with_settings(v1::Stats stats, const Settings& settings, const Sections& sections);

class RecordKeeper {
 public:
  /// Claims the file `name` for `writer`, and writes nothing yet. With no folder it never does.
  RecordKeeper(const OutputFolder& folder, FolderWriter writer, std::string_view name);

  /// What the next write holds, apart from its counts.
  v1::ProgramRecord& record() { return record_; }
  void set_settings(const Settings& settings, const Sections& sections);

  /// The file should be written at once, and then every second.
  bool is_due(Time now) const { return !path_.empty() && due_ <= now; }

  /// Starts a write, unless one is under way. Throws RunError if the one before failed.
  void update(v1::Stats stats, Time now);

  /// Writes, and waits for that.
  void finish(v1::Stats stats);

 private:
  void start_writing(v1::Stats stats);

  std::optional<FolderLock> lock_;
  std::filesystem::path path_;
  v1::ProgramRecord record_;
  Time due_;
  std::future<void> writing_;
};

}  // namespace rainfade
