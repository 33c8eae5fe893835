#include "common/settings/code_text.hpp"

#include <algorithm>
#include <vector>

#include "common/base/text.hpp"
#include "proto/settings.pb.h"

namespace rainfade {
namespace {

/// Empty unless there are exactly two, each of at most `longest` of the `digits`.
std::vector<std::string> halves_of(std::string_view text, const char* digits, std::size_t longest) {
  const std::string joined = with_slash(text);
  std::vector<std::string> halves;
  for (const std::string_view half : split(joined, '/')) {
    if (half.empty() || half.size() > longest ||
        half.find_first_not_of(digits) != std::string_view::npos)
      return {};
    halves.emplace_back(half);
  }
  return halves.size() == 2 ? halves : std::vector<std::string>();
}

}  // namespace

std::string with_slash(std::string_view text) {
  text = trim(text);
  const std::size_t mark = text.find_first_of("/,:;");
  const std::size_t cut = mark != std::string_view::npos ? mark : text.find(' ');
  if (cut == std::string_view::npos) return std::string(text);
  return std::string(trim(text.substr(0, cut))) + "/" + std::string(trim(text.substr(cut + 1)));
}

std::optional<fec::MotherCode> parse_generators(std::string_view text) {
  const std::vector<std::string> halves = halves_of(text, "01234567", 4);
  if (halves.empty()) return std::nullopt;
  const std::array generators = {std::stoul(halves[0], nullptr, 8),
                                 std::stoul(halves[1], nullptr, 8)};
  const auto length = static_cast<int>(std::bit_width(std::ranges::max(generators)));
  if (std::ranges::min(generators) == 0 || length > fec::kMemory + 1) return std::nullopt;
  fec::MotherCode code{{0, 0}};
  for (const int index : {0, 1}) {
    for (int bit = 0; bit < length; ++bit)
      code.taps[index] = code.taps[index] << 1 | (generators[index] >> bit & 1);
  }
  return code;
}

std::optional<fec::Puncturing> parse_puncturing(std::string_view text) {
  const std::vector<std::string> rows = halves_of(text, "01", fec::Puncturing::kLongestPeriod);
  if (rows.empty() || rows[0].size() != rows[1].size()) return std::nullopt;
  const auto pattern = fec::Puncturing::of(rows[0], rows[1]);
  return pattern.is_valid() ? std::optional(pattern) : std::nullopt;
}

fec::PuncturedCode fixed_code(const v1::FecSettings& fec) {
  return {fec.has_pattern() ? parse_puncturing(fec.pattern()).value()
                            : fec::punctured_code(fec.rate()).pattern,
          parse_generators(fec.generators()).value()};
}

}  // namespace rainfade
