#include "channel/recorded/loss_pattern.hpp"

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"

namespace rainfade {

LossPattern parse_loss_pattern(std::string_view text, const std::string& file_name) {
  LossPattern pattern;
  TextLines lines(text, file_name);
  while (const auto whole = lines.next()) {
    const std::string_view line = trim(whole->substr(0, whole->find('#')));
    if (line.find_first_not_of("01 \t,") != std::string_view::npos) {
      lines.refuse(excerpt(line) +
                   " is not a loss pattern; write 1 for each datagram lost, and 0 for each other");
    }
    for (const char mark : line) {
      if (mark == '0' || mark == '1') pattern.push_back(mark == '1');
    }
  }
  if (pattern.empty())
    throw InputError(file_name + ":1: the loss pattern is empty; give at least one 0 or 1");
  return pattern;
}

}  // namespace rainfade
