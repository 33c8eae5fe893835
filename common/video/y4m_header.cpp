#include "common/video/y4m_header.hpp"

#include <vector>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

/// An older way to give the sampling, which counts only if the field C is missing.
constexpr std::string_view kSamplingTag = "XYSCSS=";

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

}  // namespace rainfade
