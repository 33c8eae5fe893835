// The inputs of a sweep, each decoded once. The pictures lie in a scratch file that has no name, so
// they take no memory of ours and leave nothing behind.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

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
  int descriptor = -1;
  std::int64_t offset = 0;
};

class ClipStore {
 public:
  static constexpr std::int64_t kCapacityBytes = std::int64_t{64} << 30;

  /// The pictures that `settings` would send. They last as long as the store. Throws InputError,
  /// and RunError on a full disk.
  const StoredClip& clip_for(const Settings& settings);

 private:
  StoredClip decode(const ReadOptions& source);

  std::optional<OutputFile> file_;
  std::int64_t size_ = 0;
  std::map<std::string, StoredClip> clips_;  // by input and `source` settings
};

}  // namespace rainfade
