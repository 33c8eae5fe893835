// Lengthens a received video by the time for which its last picture stayed on show.
#pragma once

#include <cstdint>
#include <filesystem>

#include "common/video/picture.hpp"

namespace rainfade {

/// Adds `picture` `count` times to a Y4M or NUT file of ours, or makes one. Throws RunError.
void extend_video(const std::filesystem::path& path, const VideoFormat& format,
                  const Picture& picture, std::int64_t count);

}  // namespace rainfade
