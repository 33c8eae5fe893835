#include "lab/sweep/build_name.hpp"

#include <fmt/core.h>

#include "common/base/file.hpp"
#include "common/bits/crc.hpp"
#include "common/settings/schema.hpp"
#include "common/video/ffmpeg.hpp"
#include "sender/codecs/rtp_video/x264.hpp"
#include "source_hash.hpp"

namespace rainfade {

const std::string& build_name() {
  static const std::string name = [] {
    const std::uint64_t extension =
        has_added_choices() ? crc64(0, read_file("/proc/self/exe", SIZE_MAX)) : 0;
    const std::string parts =
        fmt::format("{} {} {} {}", kSourceHash, X264_POINTVER, avcodec_version(), extension);
    return fmt::format("{:016x}", crc64(0, parts));
  }();
  return name;
}

}  // namespace rainfade
