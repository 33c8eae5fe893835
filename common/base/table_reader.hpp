// Reads a table as spreadsheets and loggers save one: cells parted by commas, semicolons, tabs or
// spaces, in quotes or not, and numbers with a decimal point or a decimal comma.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/text_lines.hpp"

namespace rainfade {

class TableReader {
 public:
  static constexpr std::size_t kMostColumns = 4096;

  /// As TextLines. A title above the header is passed over, and the first row then decides what
  /// parts the cells.
  TableReader(std::string_view text, std::string file_name);

  /// Moves to the next row that has anything in it. False at the end. Throws InputError.
  bool next();

  /// Of the present row: trimmed, without their quotes, and without the empty ones at its end.
  const std::vector<std::string_view>& cells() const { return cells_; }

  /// Empty past the end of the row.
  std::string_view cell(std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }

  /// Refuses the present row if its cells may not lie under those of a first row of `width`, or if
  /// the file breaks off in it.
  void check_width(std::size_t width) const;

  /// Nothing if `text` is not a finite number, or if its point or comma may as well mark thousands.
  std::optional<double> number(std::string_view text) const;

  /// As number(), but that "5%" is 0.05.
  std::optional<double> share(std::string_view text) const;

  /// Refuses a cell of which number() made nothing, if that was because it may have thousands.
  void refuse_thousands(std::string_view text) const;

  [[noreturn]] void refuse(std::string_view reason) const { lines_.refuse(reason); }

 private:
  void skip_title();
  void split_row(std::string_view line);
  bool may_be_thousands(std::string_view text) const;

  TextLines lines_;
  TextLines first_lines_;
  mutable std::optional<char> decimal_mark_;  // sought when a number first leaves doubt
  char separator_ = 0;                        // a space stands for any run of spaces and tabs
  std::vector<std::string_view> cells_;
  std::size_t places_ = 0;  // the cells of the present row, with the empty ones at its end
};

}  // namespace rainfade
