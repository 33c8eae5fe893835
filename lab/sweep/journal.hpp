// A sweep's finished runs: a line of JSON each, appended as they come. Each shard has a journal of
// its own, so hosts that share a folder never write one file.
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <set>
#include <vector>

#include "common/base/file.hpp"
#include "common/base/folder_lock.hpp"
#include "proto/sweep.pb.h"

namespace rainfade {

/// Part `index` of `count`, from 1.
struct Shard {
  /// Reads "K/N". Throws InputError.
  static Shard parse(const std::string& text);

  /// Runs are dealt out in turn, so that each shard has its share of every point.
  bool has(const v1::SweepPlan& plan, int point, int trial) const {
    return (std::int64_t{point} * plan.seeds() + trial) % count == index - 1;
  }

  int index = 1;
  int count = 1;
};

std::filesystem::path journal_path(const std::filesystem::path& folder,
                                   const std::optional<Shard>& shard);

/// In order of name.
std::vector<std::filesystem::path> journals_in(const std::filesystem::path& folder);

/// Those of a journal's lines that are whole.
std::vector<v1::SweepRun> runs_in(const std::filesystem::path& journal);

class Journal {
 public:
  /// Throws InputError if another program is writing it, and RunError.
  Journal(const std::filesystem::path& path, std::optional<FolderLock> lock);

  void clear();

  /// Any thread may call it.
  void append(const v1::SweepRun& run);

 private:
  std::optional<FolderLock> lock_;
  std::filesystem::path path_;
  OutputFile file_;
  std::mutex mutex_;
};

/// Where in a folder's journals each run of a plan lies, at ten bytes a run. A line that is cut
/// short, damaged or another sweep's is passed over, so that its run is made again.
class RunIndex {
 public:
  RunIndex(const std::filesystem::path& folder, const v1::SweepPlan& plan);

  bool has(int point, int trial) const { return places_[slot(point, trial)] >= 0; }
  std::int64_t missing() const;

  /// The latest build to make or repeat a run that it has.
  const std::string& build_of(int point, int trial) const {
    return builds_[origins_[slot(point, trial)].build];
  }

  /// Of all the runs that it has.
  std::set<std::string> builds() const;

  /// Throws RunError if the journal has changed.
  v1::SweepRun read(int point, int trial) const;

 private:
  struct Origin {
    std::uint8_t build = 0;    // its place in builds_
    std::uint8_t repeats = 0;  // of two lines for one run, that with more builds is the later
  };

  void note(const v1::SweepRun& run, std::size_t at, std::int64_t place);
  std::size_t slot(int point, int trial) const { return std::size_t{seeds_} * point + trial; }

  std::uint32_t seeds_;
  std::vector<std::filesystem::path> journals_;
  std::vector<std::int64_t> starts_;  // of each, were they all one file
  std::vector<std::int64_t> places_;  // in that file
  std::vector<Origin> origins_;
  std::vector<std::string> builds_;
};

/// Throws InputError if runs of several `builds` would meet in one mean. `where` holds them.
void refuse_mixed_builds(const std::set<std::string>& builds, const std::string& where);

/// Appends to `journal` each run of `plan` that one of `folders` has, and `held` lacks.
void gather_runs(const std::vector<std::filesystem::path>& folders, const v1::SweepPlan& plan,
                 const RunIndex& held, Journal& journal);

}  // namespace rainfade
