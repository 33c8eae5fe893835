// The first line of a Y4M file. The format lets it be any length, but FFmpeg 5 reads only 95 bytes.
//
// Y4M has no field for colour, so ours is an extension, which other programs pass over: XCICP=, and
// H.273's primaries, transfer and matrix.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "common/video/colour.hpp"

namespace rainfade {

inline constexpr std::string_view kY4mMagic = "YUV4MPEG2 ";
inline constexpr std::size_t kLongestY4mHeader = 4096;

/// `header`, which has no line end, without the extensions that FFmpeg does not need.
std::string shortened_y4m_header(std::string_view header);

/// `header`, with its line end, as FFmpeg writes it. It becomes no longer.
std::string y4m_header_with_colour(std::string header, Colour colour);

Colour colour_in_y4m_header(std::string_view header);

}  // namespace rainfade
