#include "common/settings/presets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/random_link.hpp"
#include "common/settings/toml.hpp"
#include "embedded/hard_link_files.hpp"
#include "embedded/link_files.hpp"
#include "embedded/rmcat_link_files.hpp"
#include "embedded/scheme_files.hpp"

namespace rainfade {
namespace {

Preset preset_of(std::string name, std::string_view toml) {
  const std::string_view comment = split(toml, '\n').front();
  return {std::move(name), std::string(trim(comment.substr(1))), std::string(toml)};
}

std::vector<Preset> presets_in(std::span<const EmbeddedFile> files,
                               const std::string& folder = "") {
  std::vector<Preset> presets;
  for (const EmbeddedFile& file : files) {
    presets.push_back(
        preset_of(folder + std::string(file.name.substr(0, file.name.rfind('.'))), file.text));
  }
  return presets;
}

const Preset& find_preset(std::span<const Preset> presets, std::string_view kind,
                          std::string_view name) {
  std::vector<std::string> names;
  for (const Preset& preset : presets) {
    if (preset.name == name) return preset;
    names.push_back(preset.name);
  }
  const std::string_view shown = name.substr(0, 80);
  throw InputError(fmt::format("unknown {0} '{1}'; did you mean {2}? The {0}s are {3}", kind, shown,
                               nearest_word(shown, names), join(names, ", ")));
}

Preset find_single_link(std::string_view name) {
  constexpr std::string_view kRandom = "random/";
  if (!name.starts_with(kRandom)) return find_preset(all_links(), "link", name);
  const auto number = parse_number<std::uint32_t>(name.substr(kRandom.size()));
  if (!number) {
    throw InputError(fmt::format(
        "there is no link '{}'; number it from random/0 to random/4294967295", name.substr(0, 80)));
  }
  return preset_of(fmt::format("{}{}", kRandom, *number), random_link(*number));
}

/// A link's settings as lines of TOML, for `path`. The budget, the latency and the back channel are
/// the first path's to give.
std::string lines_for_path(const Preset& link, int path) {
  const std::string_view section = kPathSections.at(path);
  SettingsSource source = parse_toml(link.toml, link.name);
  for (Step& step : source.schedule) {
    std::erase_if(step.changes,
                  [&](const Assignment& change) { return path > 0 && !path_of_key(change.key); });
    for (Assignment& change : step.changes) change.key = moved_to_path(change.key, path);
  }
  std::string lines;
  for (const auto& [key, value, place] : source.assignments) {
    if (path > 0 && !path_of_key(key)) continue;
    lines += fmt::format(
        "{} = {}\n", moved_to_path(key, path),
        key == kScheduleKey ? schedule_text(source.schedule, section) : toml_string(value));
  }
  return lines.empty() ? fmt::format("{}.delay_ms = 0\n", section) : lines;
}

}  // namespace

std::span<const Preset> all_schemes() {
  static const std::vector<Preset> all = presets_in(scheme_files());
  return all;
}

std::span<const Preset> all_links() {
  static const std::vector<Preset> all = [] {
    std::vector<Preset> links = presets_in(link_files());
    for (const char* suite : {"hard-links", "rmcat"})
      std::ranges::move(suite_links(suite), std::back_inserter(links));
    return links;
  }();
  return all;
}

std::vector<Preset> suite_links(std::string_view suite) {
  if (suite == "hard-links") return presets_in(hard_link_files(), "hard-links/");
  if (suite == "rmcat") return presets_in(rmcat_link_files(), "rmcat/");
  throw InputError(
      fmt::format("unknown suite '{}'; the suites are hard-links and rmcat", suite.substr(0, 80)));
}

const Preset& find_scheme(std::string_view name) {
  return find_preset(all_schemes(), "scheme", name);
}

Preset find_link(std::string_view name) {
  const std::vector<std::string_view> parts = split(name, '+');
  if (parts.size() <= 1) return find_single_link(name);
  if (parts.size() > kMostPaths)
    throw InputError(
        fmt::format("a link may have at most {} paths; join fewer with +", kMostPaths));
  if (std::ranges::count(parts, "") > 0)
    throw InputError("name a link on each side of +, as in lte+wifi");
  std::vector<std::string> names;
  std::string toml = "# One link for each path\n";
  for (const std::string_view part : parts) {
    const Preset link = find_single_link(part);
    toml += lines_for_path(link, static_cast<int>(names.size()));
    names.push_back(link.name);
  }
  return preset_of(join(names, "+"), toml);
}

}  // namespace rainfade
