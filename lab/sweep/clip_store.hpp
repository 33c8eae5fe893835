// The inputs of a sweep, each decoded once. The pictures lie in a scratch file that has no name, so
// they take no memory of ours and leave nothing behind.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "common/settings/schema.hpp"
#include "common/video/reader.hpp"

namespace rainfade {

struct StoredClip {
  /// Any thread may call it. Throws RunError.
  SharedPicture picture(std::int64_t index) const;

  ReadOptions source;
  VideoFormat format;
  std::int64_t pictures = 0;
  std::uint64_t fingerprint = 0;  ///< of the format and every picture
  const ScratchFile* file = nullptr;
  std::vector<std::int64_t> offsets = {};  ///< of each picture in the file
};

class ClipStore {
 public:
  static constexpr std::int64_t kCapacityBytes = std::int64_t{64} << 30;

  /// The pictures that `settings` would send. They last as long as the store. Throws InputError,
  /// and RunError on a full disk.
  const StoredClip& clip_for(const Settings& settings);

 private:
  StoredClip decode(const ReadOptions& source);

  /// Returns where it lies in the file.
  std::int64_t store(const Picture& picture);

  std::optional<ScratchFile> file_;
  // The pictures of clips that loop, each stored once: their places, by bytes and fingerprint.
  std::map<std::pair<std::size_t, std::uint64_t>, std::int64_t> looped_;
  std::map<std::string, StoredClip> clips_;  // by input and `source` settings
};

}  // namespace rainfade
