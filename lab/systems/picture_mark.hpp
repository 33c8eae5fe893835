// The mark by which the bench knows each picture when it comes out of another program.
//
// It is a row of flat cells, dark or light, in a strip under the picture, so it is outside the
// scored area. The cells hold the picture's number and a check. Flat cells cost a codec few bits,
// and can still be read after coarse coding, or scaling to a quarter of the width.
#pragma once

#include <cstdint>
#include <optional>

#include "common/video/picture.hpp"

namespace rainfade {

/// Numbers are marked modulo this.
inline constexpr int kMarks = 1 << 12;

/// Of a picture that has room for the cells.
inline constexpr int kNarrowestMarked = 88;

/// Whole macroblocks, with one more row of them for the strip.
Size marked_size(Size size);

/// `picture`, which is 4:2:0 with its edges extended, at the top left of one of marked_size().
Picture with_mark(const Picture& picture, std::int64_t number);

/// From the luma of a picture that was `marked` in size, and may have been scaled since. Nothing if
/// any cell is in doubt, or the check fails.
std::optional<int> read_mark(ConstPlane luma, Size marked);

}  // namespace rainfade
