// The files that the release wrote, which tests/released/README.md lists.
#pragma once

#include <string>
#include <vector>

#include "common/base/text.hpp"
#include "tests/support/files.hpp"

namespace rainfade::test {

inline std::string released(const std::string& name) {
  return RAINFADE_SOURCE_DIR "/tests/released/" + name;
}

inline std::vector<std::string> lines_in(const std::string& path) {
  const std::string text = contents(path);
  const std::vector<std::string_view> lines = split(trim(text), '\n');
  return {lines.begin(), lines.end()};
}

}  // namespace rainfade::test
