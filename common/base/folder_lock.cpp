#include "common/base/folder_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <array>
#include <thread>

#include "common/base/error.hpp"

namespace rainfade {
namespace {

/// Each set of files in a folder stands for one byte of it, which its writer locks.
enum Files : std::uint8_t { kSenders, kChannels, kReceivers, kResults, kSweeps };

struct Range {
  Files first;
  Files last;
};

struct Claim {
  Range holds;
  Range needs_free;
};

/// By FolderWriter. A live run starts its sender first, and its programs each take their own lock.
constexpr std::array<Claim, 7> kClaims = {{
    {{kSenders, kSenders}, {kSenders, kSenders}},
    {{kChannels, kChannels}, {kChannels, kChannels}},
    {{kReceivers, kReceivers}, {kReceivers, kReceivers}},
    {{kResults, kResults}, {kResults, kSweeps}},
    {{kSweeps, kSweeps}, {kResults, kResults}},
    {{kResults, kResults}, {kChannels, kSweeps}},
    {{kSenders, kResults}, {kSenders, kSweeps}},
}};

using ByteLock = struct flock;

ByteLock lock_of(Range range, short type) {
  ByteLock lock{};
  lock.l_type = type;
  lock.l_start = range.first;
  lock.l_len = range.last - range.first + 1;
  return lock;
}

}  // namespace

FolderLock::FolderLock(const std::filesystem::path& folder, FolderWriter writer) {
  make_folder(folder);
  folder_ = Descriptor(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  const Claim& claim = kClaims[static_cast<std::size_t>(writer)];
  // A folder takes only shared locks of bytes, so testing and locking are two steps, and a brief
  // lock of the whole makes them one. Some network file systems have no locks, and must still work.
  // `flock DIR COMMAND` holds that lock for good, so it is not waited for long.
  for (int tries = 0;
       flock(folder_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK && tries < 100; ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  ByteLock other = lock_of(claim.needs_free, F_WRLCK);
  const bool is_taken = fcntl(folder_.get(), F_OFD_GETLK, &other) == 0 && other.l_type != F_UNLCK;
  ByteLock own = lock_of(claim.holds, F_RDLCK);
  if (!is_taken) fcntl(folder_.get(), F_OFD_SETLK, &own);
  flock(folder_.get(), LOCK_UN);
  if (is_taken) {
    throw InputError(fmt::format(
        "another run is writing '{}'; wait for it, or choose another folder", folder.string()));
  }
}

}  // namespace rainfade
