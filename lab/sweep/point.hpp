// One point of a sweep, as settings, in words, and as the command that repeats it.
#pragma once

#include <span>
#include <string>

#include "common/settings/request.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade {

SettingsRequest request_for(const Given& given);

/// Whether `value` is the path of a file that the setting `key` reads.
bool names_a_file(const std::string& key, const std::string& value);

/// "key=value key=value", for those of `keys` that were given.
std::string describe(const Given& given, std::span<const std::string> keys);

/// The `rainfade sim` or `rainfade compare` command for a POSIX shell, but for its seed and its
/// folder.
std::string repeat_command(const Given& given, const std::string& clip_location);

}  // namespace rainfade
