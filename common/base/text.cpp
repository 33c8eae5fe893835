#include "common/base/text.hpp"

#include <algorithm>
#include <bit>
#include <cctype>
#include <numeric>
#include <utility>

namespace rainfade {
namespace {

/// Levenshtein's distance.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

/// The length of the UTF-8 character that `text` starts with, or 0 if it is malformed.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t length = std::countl_one(lead);
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7f >> length);
  for (const unsigned char byte : text.substr(1, length - 1)) {
    if (byte >> 6 != 2) return 0;
    code = code << 6 | (byte & 0x3f);
  }
  const bool overlong = code < (length == 2 ? 0x80U : 1U << (5 * length - 4));
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  return overlong || surrogate || code > 0x10ffff ? 0 : length;
}

void append_utf8(char32_t code, std::string& text) {
  const int following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((following == 0 ? 0 : 0xff80 >> following) | code >> 6 * following);
  for (int left = following - 1; left >= 0; --left)
    text += static_cast<char>(0x80 | (code >> 6 * left & 0x3f));
}

std::string from_utf16(std::string_view file, std::endian order) {
  const auto unit = [&](std::size_t at) -> char32_t {
    const int high = order == std::endian::big ? 0 : 1;
    return static_cast<unsigned char>(file[at + high]) << 8 |
           static_cast<unsigned char>(file[at + 1 - high]);
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < file.size(); at += 2) {
    char32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 3 < file.size() && unit(at + 2) >> 10 == 0x37)
      code = 0x10000 + ((code & 0x3ff) << 10) + (unit(at += 2) & 0x3ff);
    append_utf8(code, text);
  }
  // Half a character must not pass for the end of the file.
  return file.size() % 2 == 0 ? text : text + '\0';
}

}  // namespace

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t at = 0; (at = text.find(separator)) != std::string_view::npos;) {
    parts.push_back(text.substr(0, at));
    text.remove_prefix(at + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
  std::string joined;
  for (const std::string& part : parts) {
    if (&part != parts.data()) joined += separator;
    joined += part;
  }
  return joined;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

std::string_view without_byte_order_mark(std::string_view text) {
  return text.starts_with("\xef\xbb\xbf") ? text.substr(3) : text;
}

std::string as_utf8(std::string_view file) {
  const bool big = file.size() >= 2 && (file.starts_with("\xfe\xff") || file[0] == 0);
  const bool little = file.size() >= 2 && (file.starts_with("\xff\xfe") || file[1] == 0);
  return std::string(without_byte_order_mark(
      big || little ? from_utf16(file, big ? std::endian::big : std::endian::little) : file));
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

std::string nearest_word(std::string_view word, std::span<const std::string> candidates) {
  const std::string lower = lower_case(word);
  return std::ranges::min(candidates, {}, [&](const std::string& candidate) {
    // "loss" is nearest to "channel.loss", however many letters lie between them.
    const std::string last_part(split(candidate, '.').back());
    return std::min(edit_distance(lower, candidate), edit_distance(lower, last_part) + 1);
  });
}

std::string shell_word(std::string_view text) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_%+=:,./-";
  if (!text.empty() && text.find_first_not_of(kPlain) == std::string_view::npos) {
    return std::string(text);
  }
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    valid += length == 0 ? "?" : text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return valid;
}

}  // namespace rainfade
