#include "common/settings/toml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/toml_nodes.hpp"

namespace rainfade {
namespace {

constexpr double kLatestStepMs = 1e9;
constexpr int kMostDotsInKey = 16;

Step to_step(const toml::node& node, std::string_view section, const std::string& file_name) {
  Step step{{}, {}, place_of(node.source(), file_name)};
  const toml::table* table = node.as_table();
  const toml::node* at = table != nullptr ? table->get("at_ms") : nullptr;
  const auto at_ms = at != nullptr
                         ? parse_number<double>(to_assignment("at_ms", *at, file_name).value)
                         : std::nullopt;
  if (!at_ms || !(*at_ms >= 0 && *at_ms <= kLatestStepMs)) {
    refuse_at(step.place, fmt::format("each step of a schedule needs at_ms, a number from 0 to {}",
                                      kLatestStepMs));
  }
  step.at = from_milliseconds(*at_ms);
  for_each_value(*table, [&](const std::string& key, const toml::node& value) {
    if (key == "at_ms") return;
    const bool has_section = key.find('.') != std::string::npos;
    step.changes.push_back(
        to_assignment(has_section ? key : fmt::format("{}.{}", section, key), value, file_name));
  });
  return step;
}

std::vector<Step> to_steps(const toml::node& node, std::string_view section,
                           const std::string& file_name) {
  const std::string place = place_of(node.source(), file_name);
  const toml::array* array = node.as_array();
  if (array == nullptr)
    refuse_at(place,
              fmt::format("a schedule is a list; start each step with [[{}.schedule]]", section));
  if (array->size() > kMostSteps) {
    refuse_at(place, fmt::format("a schedule may have at most {} steps; shorten it", kMostSteps));
  }
  std::vector<Step> steps;
  for (const toml::node& element : *array) {
    Step step = to_step(element, section, file_name);
    if (!steps.empty() && step.at < steps.back().at) {
      refuse_at(step.place, "this step is earlier than the one before; put them in order of at_ms");
    }
    steps.push_back(std::move(step));
  }
  return steps;
}

/// Where the string that opens at `at` ends. One that is never closed is for the parser to refuse.
std::size_t end_of_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string triple(3, quote);
  const std::string_view closer(triple.data(), text.substr(at).starts_with(triple) ? 3 : 1);
  for (at += closer.size(); at < text.size() && !text.substr(at).starts_with(closer); ++at) {
    if (text[at] == '\\' && quote == '"') ++at;
  }
  // A string of several lines may end in quotes of its own.
  return closer.size() == 1 ? at + 1 : std::min(text.find_first_not_of(quote, at), text.size());
}

/// toml++ limits how deep brackets nest, but recurses once for each dot of a key, without limit.
void refuse_deep_keys(std::string_view text, const std::string& file_name) {
  int dots = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char letter = text[at];
    if (letter == '"' || letter == '\'') {
      at = end_of_string(text, at);
      continue;
    }
    if (letter == '.' && ++dots > kMostDotsInKey) {
      toml::source_region region{};
      region.begin.line =
          static_cast<toml::source_index>(1 + std::ranges::count(text.substr(0, at), '\n'));
      refuse_at(
          place_of(region, file_name),
          fmt::format("a key may have at most {} dots; is it the right file?", kMostDotsInKey));
    }
    if (letter == '=' || letter == ',' || letter == '\n') dots = 0;
    at = letter == '#' ? text.find('\n', at) : at + 1;
  }
}

/// Between digits, in a value that is no list.
bool has_decimal_comma(std::string_view text, std::size_t line_number) {
  const auto lines = split(text, '\n');
  if (line_number < 1 || line_number > lines.size()) return false;
  const std::string_view line = split(lines[line_number - 1], '#').front();
  const std::size_t at = line.find(',');
  const auto is_digit = [&](std::size_t place) {
    return place < line.size() && line[place] >= '0' && line[place] <= '9';
  };
  return at < line.find('[') && is_digit(at - 1) && is_digit(at + 1);
}

/// Throws again an error about text with no file, naming the key that the text was given for.
[[noreturn]] void refuse_as(std::string_view key, const InputError& error) {
  std::string_view reason = error.what();
  if (reason.starts_with(kScheduleKey)) reason.remove_prefix(kScheduleKey.size());
  throw InputError(fmt::format("{}{}", key, reason));
}

}  // namespace

std::string toml_string(const std::string& text) {
  const toml::value<std::string> value(valid_utf8(text));
  std::ostringstream out;
  out << toml::toml_formatter(value, toml::format_flags::allow_unicode_strings);
  return out.str();
}

/// With no file, as for a schedule on the command line, the key stands for the place.
std::string place_of(const toml::source_region& region, const std::string& file_name) {
  return file_name.empty() ? std::string(kScheduleKey)
                           : fmt::format("{}:{}", file_name, region.begin.line);
}

toml::table parse_table(std::string_view text, const std::string& file_name) {
  if (text.find('\0') != std::string_view::npos) {
    throw InputError(fmt::format("{} is not text; save it as UTF-8", file_name));
  }
  refuse_deep_keys(text, file_name);
  try {
    return toml::parse(text, file_name);
  } catch (const toml::parse_error& error) {
    if (has_decimal_comma(text, error.source().begin.line))
      refuse_at(place_of(error.source(), file_name), "write a decimal point, not a decimal comma");
    refuse_at(place_of(error.source(), file_name),
              fmt::format("not valid TOML in UTF-8 ({}); put text, 5% and 7/8 in quotes",
                          error.description()));
  }
}

toml::table parse_value(std::string_view text, std::string_view key) try {
  return parse_table("value = " + std::string(text), "");
} catch (const InputError& error) {
  refuse_as(key, error);
}

Assignment to_assignment(const std::string& key, const toml::node& node,
                         const std::string& file_name) {
  const std::string place = place_of(node.source(), file_name);
  if (const auto* text = node.as_string()) return {key, text->get(), place};
  if (const auto* flag = node.as_boolean()) return {key, flag->get() ? "true" : "false", place};
  if (const auto* whole = node.as_integer()) return {key, std::to_string(whole->get()), place};
  if (const auto* real = node.as_floating_point()) {
    return {key, fmt::format("{}", real->get()), place};
  }
  refuse_at(place, key + " must be one number, string or boolean");
}

SettingsSource to_source(const std::string& key, const toml::node& node,
                         const std::string& file_name) {
  if (is_key_of_flows(key) && !node.is_string())
    return {{{key, flows_text(to_flows(node, file_name)), place_of(node.source(), file_name)}}, {}};
  const std::optional<std::string_view> section = section_of_schedule(key);
  if (!section) return {{to_assignment(key, node, file_name)}, {}};
  std::vector<Step> steps = to_steps(node, *section, file_name);
  const Assignment assignment{key, schedule_text(steps, *section),
                              place_of(node.source(), file_name)};
  if (assignment.value.size() > kLongestScheduleText) {
    refuse_at(assignment.place, fmt::format("a schedule may take at most {} bytes; shorten it",
                                            kLongestScheduleText));
  }
  return {{assignment}, std::move(steps)};
}

SettingsSource parse_toml(std::string_view text, const std::string& file_name) {
  SettingsSource source;
  for_each_value(parse_table(text, file_name), [&](const std::string& key, const toml::node& node) {
    SettingsSource one = to_source(key, node, file_name);
    source.assignments.push_back(std::move(one.assignments.front()));
    if (key == kScheduleKey) source.schedule = std::move(one.schedule);
  });
  return source;
}

std::optional<std::string_view> section_of_schedule(std::string_view key) {
  const std::optional<int> path = path_of_key(key);
  if (!path || key_on_path(key, *path) != kScheduleKey) return std::nullopt;
  return kPathSections.at(*path);
}

bool is_key_of_flows(std::string_view key) {
  return key_on_path(key, path_of_key(key).value_or(0)) == kCrossKey;
}

std::vector<Step> parse_schedule(std::string_view text, std::string_view section) {
  if (text.empty()) return {};
  const std::string key = fmt::format("{}.schedule", section);
  const toml::table table = parse_value(text, key);
  try {
    std::vector<Step> steps = to_steps(*table.get("value"), section, "");
    for (Step& step : steps) {
      step.place = key;
      for (Assignment& change : step.changes) change.place = key;
    }
    return steps;
  } catch (const InputError& error) {
    refuse_as(key, error);
  }
}

std::string schedule_text(std::span<const Step> steps, std::string_view section) {
  const std::string own = fmt::format("{}.", section);
  std::string text = "[\n";
  for (const Step& step : steps) {
    text += fmt::format("  {{at_ms = {}", to_milliseconds(step.at));
    for (const Assignment& change : step.changes) {
      const std::string key = change.key.substr(change.key.starts_with(own) ? own.size() : 0);
      text += fmt::format(", {} = {}", key, toml_string(change.value));
    }
    text += "},\n";
  }
  return text + "]";
}

std::string to_toml(const Settings& settings) {
  std::string text;
  std::string section;
  for (const auto& [key, value, place] : effective_assignments(settings)) {
    const Setting& setting = find_setting(key);
    if (setting.section() != section) {
      section = setting.section();
      text += fmt::format("\n[{}]\n", section);
    }
    const bool is_string = setting.holds_text() && !setting.holds_list();
    text += fmt::format("{} = {}\n", setting.name(), is_string ? toml_string(value) : value);
  }
  return text;
}

}  // namespace rainfade
