// The names of files, as users have them.
#pragma once

#include <string>
#include <string_view>

namespace rainfade {

/// `extension` is in small letters, with its dot. The name's may be in capitals.
bool has_extension(std::string_view name, std::string_view extension);

/// TOML and JSON hold only UTF-8, and a path may be any bytes. An absolute path that is not UTF-8
/// becomes a file URL with percent escapes. Any other name stays as it is.
std::string portable_name(const std::string& name);

/// The reverse.
std::string from_portable_name(const std::string& name);

}  // namespace rainfade
