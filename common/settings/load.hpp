// Puts settings together from their sources, and refuses combinations that cannot work.
#pragma once

#include <string>
#include <vector>

#include "common/settings/request.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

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
