// Decodes a picture that is laid out in video packets.
#pragma once

#include <span>

#include "receiver/codecs/h263/segments.hpp"
#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade::h263 {

/// A macroblock whose texture is given up is still predicted along its vector, or in an I picture
/// drawn from its INTRADCs, and counts as suspect.
DecodedPicture decode_video_packets(const PictureHeader& header, std::span<const Run> runs,
                                    const Picture& reference);

}  // namespace rainfade::h263
