#include "common/video/y4m_header.hpp"

#include <vector>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

/// An older way to give the sampling, which counts only if the field C is missing.
constexpr std::string_view kSamplingTag = "XYSCSS=";
constexpr std::string_view kColourTag = "XCICP=";

}  // namespace

std::string shortened_y4m_header(std::string_view header) {
  const bool has_sampling = header.find(" C") != std::string_view::npos;
  std::vector<std::string> kept;
  for (const std::string_view field : split(header, ' ')) {
    const bool is_needed = !field.starts_with('X') || field.starts_with("XCOLORRANGE=") ||
                           (field.starts_with(kSamplingTag) && !has_sampling);
    if (is_needed && !field.empty()) kept.emplace_back(field);
  }
  return join(kept, " ");
}

std::string y4m_header_with_colour(std::string header, Colour colour) {
  const std::size_t at = header.find(kSamplingTag);
  if (at == std::string::npos || !colour.is_known()) return header;
  return header.replace(at, header.find_first_of(" \n", at) - at,
                        std::string(kColourTag) + std::to_string(colour.primaries) + "," +
                            std::to_string(colour.transfer) + "," + std::to_string(colour.matrix));
}

Colour colour_in_y4m_header(std::string_view header) {
  for (const std::string_view field : split(header, ' ')) {
    if (!field.starts_with(kColourTag)) continue;
    const std::vector<std::string_view> codes = split(field.substr(kColourTag.size()), ',');
    const auto code = [&](int index) { return parse_number<int>(codes[index]).value_or(0); };
    if (codes.size() == 3) return Colour::from_codes(code(2), code(0), code(1));
  }
  return {};
}

}  // namespace rainfade
