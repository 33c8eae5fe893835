// Several paths between one sender and one receiver. `channel` is the first, and `path2` to `path4`
// repeat its keys. The code counts paths from 0.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/settings/schema.hpp"

namespace rainfade {

inline constexpr int kMostPaths = std::ssize(kPathSections);

/// link.paths.
enum class PathPolicy : std::uint8_t { kAuto, kDuplicate, kSplit, kFirst };

PathPolicy path_policy(const Settings& settings);

/// A path exists if any key of its own, or of a later path, has been given.
int path_count(const Settings& settings);

/// The paths that the sender sends on.
inline int paths_in_use(const Settings& settings) {
  return path_policy(settings) == PathPolicy::kFirst ? 1 : path_count(settings);
}

const v1::ChannelSettings& link_of(const Settings& settings, int path);
v1::ChannelSettings& link_to_change(Settings& settings, int path);

/// The path whose section a key is in, if any.
std::optional<int> path_of_key(std::string_view key);

/// `key` as of_path() has it. Nothing if it is another path's.
std::optional<std::string> key_on_path(std::string_view key, int path);

/// A key of `channel` as that of `path`. Any other key stays as it is.
std::string moved_to_path(std::string_view key, int path);

/// The settings of a run that has this path alone, as its `channel`. Each further path has a seed
/// of its own, so that two paths with the same settings do not fade together.
Settings of_path(const Settings& settings, int path);

/// `settings` with just so many paths. Those that are added are clean.
Settings with_paths(Settings settings, int count);

/// Moves the further paths' schedules into channel.schedule, which is the one that the programs
/// follow. Throws InputError if a path is left out between two others.
void gather_paths(Settings& settings);

}  // namespace rainfade
