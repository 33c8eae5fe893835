// The lines of a text file that a person or a logger wrote, with errors that name the line.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace rainfade {

class TextLines {
 public:
  /// `text` must outlive this. Throws InputError if it is not text.
  TextLines(std::string_view text, std::string file_name);

  /// The next line that is neither blank nor a # comment, without its line end.
  std::optional<std::string_view> next();

  /// Whether the line last read has a line end, as one that was cut off does not.
  bool has_line_end() const { return has_line_end_; }

  /// Throws an InputError of `reason`, led by the file and the line last read.
  [[noreturn]] void refuse(std::string_view reason) const;

 private:
  std::string_view rest_;
  std::string file_name_;
  char line_end_;
  std::size_t number_ = 0;
  bool has_line_end_ = false;
};

/// The start of what a file holds, in quotes and fit for a message.
std::string excerpt(std::string_view text);

}  // namespace rainfade
