// Settings as TOML.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/settings/schema.hpp"

namespace rainfade {

struct Assignment {
  std::string key;
  std::string value;
  std::string place;  ///< "file:line", or empty on the command line
};

/// The values in `text`, by dotted key. Errors name `file_name` and the line. Throws InputError.
std::vector<Assignment> parse_toml(std::string_view text, const std::string& file_name);

/// Every setting that has an effect, so that the text repeats a run even if defaults change.
std::string to_toml(const Settings& settings);

}  // namespace rainfade
