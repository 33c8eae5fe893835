// Keeps two commands from writing the same files of one folder. The lock is the kernel's, on the
// folder itself, so it leaves no file behind and ends with the process.
#pragma once

#include <cstdint>
#include <filesystem>

#include "common/base/file.hpp"

namespace rainfade {

/// A sender, a channel and a receiver may share a folder, and so may the shards of a sweep.
enum class FolderWriter : std::uint8_t {
  kSender,
  kChannel,
  kReceiver,
  kJoin,
  kSweep,
  kLiveRun,
  kSimulation
};

class FolderLock {
 public:
  /// Makes the folder if need be. Throws InputError if another writer is in the way.
  FolderLock(const std::filesystem::path& folder, FolderWriter writer);

 private:
  Descriptor folder_;
};

}  // namespace rainfade
