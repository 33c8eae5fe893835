#include "common/base/text_lines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace {

/// A row whose first cell is a spreadsheet's error is no comment.
bool is_comment(std::string_view line) {
  constexpr std::array kErrors = {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"};
  return line.starts_with('#') &&
         std::ranges::none_of(kErrors, [&](const char* error) { return line.starts_with(error); });
}

}  // namespace

TextLines::TextLines(std::string_view text, std::string file_name)
    : rest_(without_byte_order_mark(text)),
      file_name_(std::move(file_name)),
      line_end_(text.find('\n') == std::string_view::npos ? '\r' : '\n') {
  if (text.find('\0') != std::string_view::npos) refuse("this is not text; save it as UTF-8");
}

std::optional<std::string_view> TextLines::next() {
  while (!rest_.empty()) {
    ++number_;
    std::string_view line = rest_.substr(0, rest_.find(line_end_));
    has_line_end_ = line.size() < rest_.size();
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (const auto content = trim(line); !content.empty() && !is_comment(content)) return line;
  }
  return std::nullopt;
}

void TextLines::refuse(std::string_view reason) const {
  throw InputError(fmt::format("{}:{}: {}", file_name_, std::max<std::size_t>(number_, 1), reason));
}

std::string excerpt(std::string_view text) { return "'" + valid_utf8(text.substr(0, 40)) + "'"; }

}  // namespace rainfade
