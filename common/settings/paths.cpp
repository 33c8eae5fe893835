#include "common/settings/paths.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/bits/random.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

/// A path lasts only while it has a setting, and in_effect() never clears this one.
void pin_path(v1::ChannelSettings& link) { link.set_delay_ms(link.delay_ms()); }

/// Gives each change of the schedule the key that `new_key` returns, or drops it if there is none.
template <typename NewKey>
void rewrite_schedule(const std::string& text, NewKey new_key, v1::ChannelSettings& into) {
  std::vector<Step> steps;
  for (const Step& step : parse_schedule(text)) {
    Step kept{step.at, {}, step.place};
    for (const Assignment& change : step.changes) {
      if (const std::optional<std::string> key = new_key(change.key))
        kept.changes.push_back({*key, change.value, change.place});
    }
    if (!kept.changes.empty()) steps.push_back(std::move(kept));
  }
  steps.empty() ? into.clear_schedule() : into.set_schedule(schedule_text(steps));
}

}  // namespace

PathPolicy path_policy(const Settings& settings) {
  const std::string& name = settings.link().paths();
  if (name == "duplicate") return PathPolicy::kDuplicate;
  if (name == "split") return PathPolicy::kSplit;
  return name == "first" ? PathPolicy::kFirst : PathPolicy::kAuto;
}

int path_count(const Settings& settings) {
  int count = kMostPaths;
  while (count > 1 && link_of(settings, count - 1).ByteSizeLong() == 0) --count;
  return count;
}

const v1::ChannelSettings& link_of(const Settings& settings, int path) {
  constexpr std::array kLinks = {&Settings::channel, &Settings::path2, &Settings::path3,
                                 &Settings::path4};
  return (settings.*kLinks.at(path))();
}

v1::ChannelSettings& link_to_change(Settings& settings, int path) {
  constexpr std::array kLinks = {&Settings::mutable_channel, &Settings::mutable_path2,
                                 &Settings::mutable_path3, &Settings::mutable_path4};
  return *(settings.*kLinks.at(path))();
}

std::optional<int> path_of_key(std::string_view key) {
  const auto path =
      std::ranges::find(kPathSections, key.substr(0, key.find('.'))) - kPathSections.begin();
  return path < kMostPaths ? std::optional<int>(path) : std::nullopt;
}

std::optional<std::string> key_on_path(std::string_view key, int path) {
  const std::optional<int> owner = path_of_key(key);
  if (!owner)
    return path > 0 && key.starts_with(kReverse) ? std::nullopt : std::optional(std::string(key));
  if (*owner != path) return std::nullopt;
  return fmt::format("{}{}", kPathSections.front(), key.substr(kPathSections.at(path).size()));
}

std::string moved_to_path(std::string_view key, int path) {
  if (path_of_key(key) != 0) return std::string(key);
  return fmt::format("{}{}", kPathSections.at(path), key.substr(kPathSections.front().size()));
}

Settings of_path(const Settings& settings, int path) {
  Settings alone = settings;
  if (path_count(settings) == 1) return alone;
  for (int other = 1; other < kMostPaths; ++other) link_to_change(alone, other).Clear();
  *alone.mutable_channel() = link_of(settings, path);
  rewrite_schedule(
      settings.channel().schedule(), [&](const std::string& key) { return key_on_path(key, path); },
      *alone.mutable_channel());
  if (path == 0) return alone;
  alone.clear_reverse();
  alone.set_seed(
      static_cast<std::uint32_t>(RandomStream(settings.seed(), kPathSections.at(path)).next()));
  return alone;
}

Settings with_paths(Settings settings, int count) {
  if (path_count(settings) == count) return settings;
  for (int path = 1; path < kMostPaths; ++path) {
    v1::ChannelSettings& link = link_to_change(settings, path);
    path < count ? pin_path(link) : link.Clear();
  }
  const auto if_kept = [&](const std::string& key) {
    return path_of_key(key).value_or(0) < count ? std::optional(key) : std::nullopt;
  };
  rewrite_schedule(settings.channel().schedule(), if_kept, *settings.mutable_channel());
  return settings;
}

void gather_paths(Settings& settings) {
  const int count = path_count(settings);
  for (int path = 1; path < count; ++path) {
    v1::ChannelSettings& link = link_to_change(settings, path);
    if (link.ByteSizeLong() == 0) {
      throw InputError(
          fmt::format("{0} is given and {1} is not; number the paths in order, or add {1}.delay_ms",
                      kPathSections.at(count - 1), kPathSections.at(path)));
    }
    pin_path(link);
    if (!link.has_schedule()) continue;
    const std::string all =
        schedule_text(merged(parse_schedule(settings.channel().schedule()),
                             parse_schedule(link.schedule(), kPathSections.at(path))));
    if (all.size() > kLongestScheduleText) {
      throw InputError(
          fmt::format("the paths' schedules may take at most {} bytes together; shorten them",
                      kLongestScheduleText));
    }
    settings.mutable_channel()->set_schedule(all);
    link.clear_schedule();
  }
}

}  // namespace rainfade
