// The H.263 decoder. It takes any bits, and says which macroblocks it distrusts.
#pragma once

#include <span>

#include "common/h263/picture_header.hpp"
#include "receiver/codecs/h263/segments.hpp"
#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade::h263 {

/// Decodes what arrived of one picture. The result has the size of `reference`, which must cover
/// the same macroblocks as `header`. An I picture uses nothing else of it.
DecodedPicture decode_picture(const PictureHeader& header, std::span<const Run> runs, Layout layout,
                              const Picture& reference);

/// The same for a picture in a P picture's syntax that is predicted from itself, along
/// to_neighbour(). Its macroblocks count as intra, and none is trusted more than its neighbour.
DecodedPicture decode_from_neighbours(const PictureHeader& header, std::span<const Run> runs,
                                      Layout layout, Size size);

}  // namespace rainfade::h263
