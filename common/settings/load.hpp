// Puts settings together from their sources, and refuses combinations that cannot work.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/settings/assignment.hpp"
#include "common/settings/request.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

inline constexpr std::size_t kLargestSettingsFile = 1 << 20;

/// Makes the name of a file good from any working folder. `folder` is where it was written.
Assignment anchored(Assignment assignment, const std::filesystem::path& folder);

struct LoadedSettings {
  Settings settings;
  std::vector<std::string> warnings;  ///< about settings that were given but have no effect
};

/// Later sources win: defaults, the scheme, the link, the files, the command line. Throws
/// InputError.
LoadedSettings load_settings(const SettingsRequest& request);

/// As load_settings(), with the warnings logged.
Settings settings_for(const SettingsRequest& request);

}  // namespace rainfade
