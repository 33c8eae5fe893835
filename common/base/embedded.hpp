// Text files that the build places inside the programs (cmake/embed.cmake).
#pragma once

#include <string_view>

namespace rainfade {

struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

}  // namespace rainfade
