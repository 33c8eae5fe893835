// Named presets, one TOML file each: schemes in schemes/, and links in links/. A file's first line
// is its help.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace rainfade {

struct Preset {
  std::string name;
  std::string help;
  std::string_view toml;
};

std::span<const Preset> all_schemes();
std::span<const Preset> all_links();

/// Both throw InputError, naming those that exist, if there is no such preset.
const Preset& find_scheme(std::string_view name);
const Preset& find_link(std::string_view name);

}  // namespace rainfade
