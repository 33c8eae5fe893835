#include "lab/report/charts/svg_text.hpp"

#include <algorithm>
#include <span>

#include "common/base/text.hpp"

namespace rainfade::svg {
namespace {

using Letters = std::vector<std::string>;

/// The UTF-8 characters of `text`, each one that XML allows.
Letters letters_of(std::string_view text) {
  Letters letters;
  for (const char byte : valid_utf8(text)) {
    if ((byte & 0xc0) != 0x80) letters.emplace_back();
    letters.back() += static_cast<unsigned char>(byte) < ' ' ? ' ' : byte;
  }
  for (std::string& letter : letters) {
    if (letter == "\xef\xbf\xbe" || letter == "\xef\xbf\xbf") letter = "?";
  }
  return letters;
}

/// As a share of the font's size.
double letter_width(const std::string& letter) {
  const auto is_among = [&](std::string_view set) {
    return set.find(letter) != std::string_view::npos;
  };
  if (letter.size() > 2) return 1;  // as Chinese and Japanese are
  if (is_among("ijl.,:;'|!I ")) return 0.3;
  if (is_among("frt()[]/-")) return 0.38;
  if (is_among("mwMW@%")) return 0.96;
  if (letter.size() > 1 || is_among("=+<>&#~^") || (letter >= "A" && letter <= "Z")) return 0.76;
  return 0.62;
}

std::vector<std::string> break_lines(std::span<const std::string> letters, double width_in_ems) {
  std::vector<std::string> lines;
  while (!letters.empty()) {
    std::size_t fitting = 0;
    std::size_t last_break = 0;
    for (double used = 0; fitting < letters.size(); ++fitting) {
      used += letter_width(letters[fitting]);
      if (letters[fitting] != " " && used > width_in_ems && fitting > 0) break;
      if (letters[fitting].find_first_of(" /_=") == 0) last_break = fitting + 1;
    }
    const std::size_t taken = fitting < letters.size() && last_break > 0 ? last_break : fitting;
    lines.emplace_back(trim(join(letters.first(taken), "")));
    letters = letters.subspan(taken);
  }
  return lines;
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string xml;
  for (const std::string& letter : letters_of(text))
    xml += letter == "<" ? "&lt;" : letter == ">" ? "&gt;" : letter == "&" ? "&amp;" : letter;
  return xml;
}

double text_width(std::string_view text, double font_size) {
  double ems = 0;
  for (const std::string& letter : letters_of(text)) ems += letter_width(letter);
  return ems * font_size;
}

std::vector<std::string> wrapped(std::string_view text, double font_size, double width,
                                 std::size_t most_lines) {
  const Letters letters = letters_of(text);
  std::vector<std::string> lines = break_lines(letters, width / font_size);
  // The letters kept at each end shrink by an eighth at a time.
  for (auto kept = std::ssize(letters) / 2; lines.size() > most_lines && kept > 0;) {
    kept = kept * 7 / 8;
    Letters ends(letters.begin(), letters.begin() + kept);
    ends.emplace_back("…");
    ends.insert(ends.end(), letters.end() - kept, letters.end());
    lines = break_lines(ends, width / font_size);
  }
  return lines;
}

}  // namespace rainfade::svg
