#include "common/settings/toml.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <sstream>

#include "common/base/error.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace {

Assignment to_assignment(const std::string& key, const toml::node& node,
                         const std::string& file_name) {
  const std::string place = fmt::format("{}:{}", file_name, node.source().begin.line);
  if (const auto* text = node.as_string()) return {key, text->get(), place};
  if (const auto* flag = node.as_boolean()) return {key, flag->get() ? "true" : "false", place};
  if (const auto* whole = node.as_integer()) return {key, std::to_string(whole->get()), place};
  if (const auto* real = node.as_floating_point())
    return {key, fmt::format("{}", real->get()), place};
  throw InputError(fmt::format("{}: {} must be one number, string or boolean", place, key));
}

std::string quoted(const std::string& text) {
  const toml::value<std::string> value(valid_utf8(text));
  std::ostringstream out;
  out << toml::toml_formatter(value, toml::format_flags::allow_unicode_strings);
  return out.str();
}

}  // namespace

std::vector<Assignment> parse_toml(std::string_view text, const std::string& file_name) {
  if (text.find('\0') != std::string_view::npos) {
    throw InputError(fmt::format("{} is UTF-16, or not text; save it as UTF-8", file_name));
  }
  toml::table table;
  try {
    table = toml::parse(text, file_name);
  } catch (const toml::parse_error& error) {
    throw InputError(
        fmt::format("{}:{}: not valid TOML in UTF-8 ({}); put text, 5% and 7/8 in quotes",
                    file_name, error.source().begin.line, error.description()));
  }
  std::vector<Assignment> assignments;
  for (const auto& [name, node] : table) {
    const std::string outer(name.str());
    if (const toml::table* section = node.as_table()) {
      for (const auto& [inner, value] : *section) {
        assignments.push_back(
            to_assignment(outer + "." + std::string(inner.str()), value, file_name));
      }
    } else {
      assignments.push_back(to_assignment(outer, node, file_name));
    }
  }
  return assignments;
}

std::string to_toml(const Settings& settings) {
  std::string text;
  std::string section;
  for (const Setting& setting : all_settings()) {
    const auto value = setting.get(settings);
    if (!value || !setting.is_used(settings)) continue;
    if (setting.section() != section) {
      section = setting.section();
      text += fmt::format("\n[{}]\n", section);
    }
    text +=
        fmt::format("{} = {}\n", setting.name(), setting.holds_text() ? quoted(*value) : *value);
  }
  return text;
}

}  // namespace rainfade
