// The first line of a Y4M file. The format lets it be any length, but FFmpeg 5 reads only 95 bytes.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace rainfade {

inline constexpr std::string_view kY4mMagic = "YUV4MPEG2 ";
inline constexpr std::size_t kLongestY4mHeader = 4096;

/// `header`, which has no line end, without the extensions that FFmpeg does not need.
std::string shortened_y4m_header(std::string_view header);

}  // namespace rainfade
