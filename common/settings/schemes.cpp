#include "common/settings/schemes.hpp"

#include <fmt/core.h>

#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "embedded/scheme_files.hpp"

namespace rainfade {

std::span<const Scheme> all_schemes() {
  static const std::vector<Scheme> all = [] {
    std::vector<Scheme> schemes;
    for (const EmbeddedFile& file : scheme_files()) {
      const std::string_view comment = split(file.text, '\n').front();
      schemes.push_back({std::string(split(file.name, '.').front()),
                         std::string(trim(comment.substr(1))), file.text});
    }
    return schemes;
  }();
  return all;
}

const Scheme& find_scheme(std::string_view name) {
  std::vector<std::string> names;
  for (const Scheme& scheme : all_schemes()) {
    if (scheme.name == name) return scheme;
    names.push_back(scheme.name);
  }
  const std::string_view shown = name.substr(0, 80);
  throw InputError(fmt::format("unknown scheme '{}'; did you mean {}? The schemes are {}", shown,
                               nearest_word(shown, names), join(names, ", ")));
}

}  // namespace rainfade
