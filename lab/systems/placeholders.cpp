#include "lab/systems/placeholders.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/base/text_lines.hpp"

namespace rainfade {
namespace {

const std::string& value_named(std::string_view name, const NamedValues& values) {
  if (const auto found = values.find(std::string(name)); found != values.end())
    return found->second;
  std::vector<std::string> names;
  for (const auto& [known, value] : values) names.push_back(known);
  throw InputError(
      fmt::format("{} names no value; did you mean {{{}}}? For a brace itself, write two",
                  excerpt(name), nearest_word(name.substr(0, 80), names)));
}

double operand_of(std::string_view text, const NamedValues& values) {
  text = trim(text);
  const std::string_view digits = is_value_name(text) ? value_named(text, values) : text;
  if (const auto number = parse_number<double>(digits)) return *number;
  throw InputError(fmt::format("{} is no number to calculate with; for a brace itself, write two",
                               excerpt(digits)));
}

std::string calculated(std::string_view formula, const NamedValues& values) {
  constexpr double kLargest = 1e15;
  double sum = 0;
  double term = 0;
  std::string_view rest = formula;
  for (char sign = '+'; sign != 0;) {
    const std::size_t end = std::min(rest.find_first_of("+-*/"), rest.size());
    const double operand = operand_of(rest.substr(0, end), values);
    if (sign == '*') term *= operand;
    if (sign == '/') term /= operand;
    if (sign == '+' || sign == '-') sum += std::exchange(term, sign == '+' ? operand : -operand);
    sign = end < rest.size() ? rest[end] : '\0';
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  sum += term;
  if (std::isnan(sum) || std::abs(sum) > kLargest)
    throw InputError(fmt::format("{} has no result that a program could take", excerpt(formula)));
  return std::to_string(std::llround(std::max(sum, 0.0)));
}

}  // namespace

bool is_value_name(std::string_view text) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || c == '_'; };
  return !text.empty() && is_letter(text.front()) &&
         std::ranges::all_of(text, [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

std::string fill_in(std::string_view word, const NamedValues& values) {
  std::string filled;
  for (std::size_t at = 0; at < word.size(); ++at) {
    const std::string_view pair = word.substr(at, 2);
    if (pair == "{{" || pair == "}}") {
      filled += word[at++];
    } else if (word[at] != '{') {
      filled += word[at];
    } else {
      const std::size_t end = word.find('}', at);
      if (end == std::string_view::npos)
        throw InputError(excerpt(word) + " has a { with no }; for a brace itself, write two");
      const std::string_view inside = trim(word.substr(at + 1, end - at - 1));
      filled += is_value_name(inside) ? value_named(inside, values) : calculated(inside, values);
      at = end;
    }
  }
  return filled;
}

}  // namespace rainfade
