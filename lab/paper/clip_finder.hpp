// Finds a standard sequence in a folder by its name, as in akiyo_qcif.y4m or Akiyo-352x288.yuv.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "common/settings/assignment.hpp"

namespace rainfade {

struct FoundClip {
  std::filesystem::path path;
  bool compressed = false;           ///< and so not the original
  std::vector<Assignment> settings;  ///< that read it
};

/// An uncompressed file comes first, and then one that is named for `wanted_size`. Failing
/// both, it takes a PNG still, or a clip in the folder `uncompressed` within. Nothing if no
/// video has `name` as a word of its own. Throws InputError if that leaves a choice, or if a file
/// with no header has no size in its name.
std::optional<FoundClip> find_clip(const std::filesystem::path& folder, const std::string& name,
                                   const std::string& wanted_size);

}  // namespace rainfade
