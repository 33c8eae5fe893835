#include "common/base/file_names.hpp"

#include <fmt/core.h>

#include <charconv>

#include "common/base/text.hpp"

namespace rainfade {
namespace {

constexpr std::string_view kFileScheme = "file://";

}  // namespace

bool has_extension(std::string_view name, std::string_view extension) {
  return lower_case(name).ends_with(extension);
}

std::string portable_name(const std::string& name) {
  if (!name.starts_with('/') || valid_utf8(name) == name) return name;
  std::string url(kFileScheme);
  for (const unsigned char byte : name)
    url += byte >= 0x80 || byte == '%' ? fmt::format("%{:02X}", byte)
                                       : std::string(1, static_cast<char>(byte));
  return url;
}

std::string from_portable_name(const std::string& name) {
  if (!name.starts_with(kFileScheme)) return name;
  std::string path;
  for (std::size_t at = kFileScheme.size(); at < name.size(); ++at) {
    auto byte = static_cast<unsigned char>(name[at]);
    if (byte == '%' && at + 2 < name.size()) {
      std::from_chars(&name[at + 1], &name[at + 3], byte, 16);
      at += 2;
    }
    path += static_cast<char>(byte);
  }
  // Any other URL is for FFmpeg, which undoes no escapes.
  return portable_name(path) == name ? path : name;
}

}  // namespace rainfade
