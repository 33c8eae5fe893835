// Text in an SVG: escaped, measured and wrapped, with no font at hand. Lengths are in points.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rainfade::svg {

/// Any bytes as XML text. What XML cannot hold becomes a space or '?'.
std::string escaped(std::string_view text);

/// An estimate on the wide side for Helvetica, so that it holds for a substitute font too.
double text_width(std::string_view text, double font_size);

/// Breaks `text` into lines of at most `width`, between words where it can. If that takes more than
/// `most_lines`, the middle is left out, since names tend to differ at their ends.
std::vector<std::string> wrapped(std::string_view text, double font_size, double width,
                                 std::size_t most_lines);

}  // namespace rainfade::svg
