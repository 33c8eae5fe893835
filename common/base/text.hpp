// Small helpers for text that users type.
#pragma once

#include <charconv>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rainfade {

/// The parts between separators: always at least one.
std::vector<std::string_view> split(std::string_view text, char separator);

std::string join(std::span<const std::string> parts, std::string_view separator);
std::string_view trim(std::string_view text);
std::string_view without_byte_order_mark(std::string_view text);

/// The contents of a text file as UTF-8 with no byte-order mark. UTF-16 of either order is known by
/// its mark, or else by a first character that is ASCII.
std::string as_utf8(std::string_view file);

std::string lower_case(std::string_view text);

/// The candidate that takes the fewest edits to reach from `word`.
std::string nearest_word(std::string_view word, std::span<const std::string> candidates);

/// `text` with each byte that is not part of well-formed UTF-8 replaced by '?'.
std::string valid_utf8(std::string_view text);

/// `text` as one word of a POSIX shell's command.
std::string shell_word(std::string_view text);

/// The number that makes up the whole of `text`, in any locale.
template <typename Number>
std::optional<Number> parse_number(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace rainfade
