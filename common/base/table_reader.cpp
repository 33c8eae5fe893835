#include "common/base/table_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr int kMostTitleLines = 10;

/// The point or comma of a number such as "2.900", which may mark decimals or thousands.
std::optional<char> doubtful_mark(std::string_view text) {
  if (text.size() < 5 || text.size() > 7 || text.front() == '0') return std::nullopt;
  const std::size_t at = text.size() - 4;
  const bool is_doubtful = (text[at] == '.' || text[at] == ',') &&
                           text.find_first_not_of("0123456789") == at &&
                           text.find_last_not_of("0123456789") == at;
  return is_doubtful ? std::optional(text[at]) : std::nullopt;
}

std::optional<double> with_either_mark(std::string_view text) {
  auto value = parse_number<double>(text);
  if (const std::size_t comma = value ? kNowhere : text.find(','); comma != kNowhere) {
    std::string with_point(text);
    with_point[comma] = '.';
    value = parse_number<double>(with_point);
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

char separator_of(std::string_view line) {
  std::string bare;  // with a letter in place of each quoted cell
  bool quoted = false;
  for (const char letter : trim(line)) {
    quoted ^= letter == '"';
    if (!quoted) bare += letter == '"' ? 'q' : letter;
  }
  for (const char separator : {';', '\t'}) {
    if (bare.find(separator) != kNowhere && bare.find(",\t") == kNowhere) return separator;
  }
  // In "0,5 4,25" the commas are decimal.
  const bool only_numbers = bare.find_first_not_of("0123456789,-+ ") == kNowhere;
  const bool spaced =
      bare.find(' ') != kNowhere && bare.find(", ") == kNowhere && bare.find(" ,") == kNowhere;
  return bare.find(',') == kNowhere || (only_numbers && spaced) ? ' ' : ',';
}

}  // namespace

TableReader::TableReader(std::string_view text, std::string file_name)
    : lines_(text, std::move(file_name)), first_lines_(lines_) {
  skip_title();
  first_lines_ = lines_;
}

/// A title has one cell to a line, and stands above a header of several.
void TableReader::skip_title() {
  TextLines ahead = lines_;
  for (int count = 0; count <= kMostTitleLines; ++count) {
    const TextLines here = ahead;
    const auto line = ahead.next();
    if (!line || line->starts_with("sep=") || std::ranges::count(*line, '"') % 2 != 0) break;
    separator_ = separator_of(*line);
    split_row(*line);
    const auto is_number = [](std::string_view cell) { return with_either_mark(cell).has_value(); };
    if (separator_ == ' ' || cells_.size() < 2) {
      if (!cells_.empty() && is_number(cells_.front())) break;
      continue;
    }
    if (std::ranges::none_of(cells_, is_number)) lines_ = here;
    break;
  }
  separator_ = 0;
  cells_.clear();
}

bool TableReader::next() {
  while (const auto line = lines_.next()) {
    if (separator_ == 0 && line->size() == 5 && line->starts_with("sep=")) {
      separator_ = line->back();  // Excel's hint
      continue;
    }
    if (separator_ == 0) separator_ = separator_of(*line);
    split_row(*line);
    if (!cells_.empty()) return true;
  }
  return false;
}

void TableReader::split_row(std::string_view line) {
  cells_.clear();
  const auto is_blank = [](char letter) { return letter == ' ' || letter == '\t'; };
  const auto parts = [&](char letter) {
    return separator_ == ' ' ? is_blank(letter) : letter == separator_;
  };
  for (std::size_t at = 0; at < line.size(); ++at) {
    while (at < line.size() && is_blank(line[at]) && (separator_ == ' ' || !parts(line[at]))) ++at;
    const std::size_t begin = at;
    const bool has_quotes = at < line.size() && line[at] == '"';
    bool quoted = false;
    for (; at < line.size() && (quoted || !parts(line[at])); ++at)
      quoted ^= has_quotes && line[at] == '"';
    if (quoted) refuse("a quote is never closed; keep each row on one line");
    std::string_view cell = trim(line.substr(begin, at - begin));
    if (has_quotes && cell.ends_with('"')) cell = trim(cell.substr(1, cell.size() - 2));
    if (cells_.size() == kMostColumns)
      refuse(fmt::format("a table may have at most {} columns", kMostColumns));
    cells_.push_back(cell);
  }
  places_ = cells_.size() + (line.ends_with(separator_) ? 1 : 0);
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

void TableReader::check_width(std::size_t width) const {
  if (cells_.size() > width)
    refuse("this row has more cells than the first; write decimal points, not commas");
  if (separator_ == ' ' && cells_.size() < width)
    refuse(
        "this row has fewer cells than the first, and spaces cannot tell which is missing; fill "
        "it in, or part the cells with commas");
  if (places_ < width && !lines_.has_line_end())
    refuse("the file breaks off in this row; remove or mend it");
}

std::optional<double> TableReader::number(std::string_view text) const {
  if (text.starts_with('+')) text.remove_prefix(1);
  return may_be_thousands(text) ? std::nullopt : with_either_mark(text);
}

/// The table's other numbers tell. If none does, semicolons go with a decimal comma, and every
/// other separator with a point.
bool TableReader::may_be_thousands(std::string_view text) const {
  const std::optional<char> mark = doubtful_mark(text);
  if (!mark) return false;
  if (!decimal_mark_) {
    TableReader again = *this;
    again.lines_ = first_lines_;
    while (!decimal_mark_ && again.next()) {
      for (const std::string_view cell : again.cells_) {
        const std::size_t at = cell.find_first_of(".,");
        if (at != kNowhere && !doubtful_mark(cell) && with_either_mark(cell))
          decimal_mark_ = cell[at];
      }
    }
    decimal_mark_ = decimal_mark_.value_or(separator_ == ';' ? ',' : '.');
  }
  return mark != decimal_mark_;
}

void TableReader::refuse_thousands(std::string_view text) const {
  if (!may_be_thousands(text)) return;
  refuse(
      fmt::format("the '{}' of {} may mark thousands or decimals; save the table without "
                  "thousands separators, or with another count of decimals",
                  *doubtful_mark(text), excerpt(text)));
}

std::optional<double> TableReader::share(std::string_view text) const {
  if (!text.ends_with('%')) return number(text);
  const auto percent = number(trim(text.substr(0, text.size() - 1)));
  return percent ? std::optional(*percent / 100) : std::nullopt;
}

}  // namespace rainfade
