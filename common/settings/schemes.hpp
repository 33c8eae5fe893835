// Schemes: named presets, one TOML file each in schemes/. A file's first line is its help.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace rainfade {

struct Scheme {
  std::string name;
  std::string help;
  std::string_view toml;
};

std::span<const Scheme> all_schemes();

/// Throws InputError, naming those that exist, if there is no such scheme.
const Scheme& find_scheme(std::string_view name);

}  // namespace rainfade
