#include "common/settings/presets.hpp"

#include <fmt/core.h>

#include <vector>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "embedded/link_files.hpp"
#include "embedded/scheme_files.hpp"

namespace rainfade {
namespace {

std::vector<Preset> presets_in(std::span<const EmbeddedFile> files) {
  std::vector<Preset> presets;
  for (const EmbeddedFile& file : files) {
    const std::string_view comment = split(file.text, '\n').front();
    presets.push_back({std::string(split(file.name, '.').front()),
                       std::string(trim(comment.substr(1))), file.text});
  }
  return presets;
}

const Preset& find_preset(std::span<const Preset> presets, std::string_view kind,
                          std::string_view name) {
  std::vector<std::string> names;
  for (const Preset& preset : presets) {
    if (preset.name == name) return preset;
    names.push_back(preset.name);
  }
  const std::string_view shown = name.substr(0, 80);
  throw InputError(fmt::format("unknown {0} '{1}'; did you mean {2}? The {0}s are {3}", kind, shown,
                               nearest_word(shown, names), join(names, ", ")));
}

}  // namespace

std::span<const Preset> all_schemes() {
  static const std::vector<Preset> all = presets_in(scheme_files());
  return all;
}

std::span<const Preset> all_links() {
  static const std::vector<Preset> all = presets_in(link_files());
  return all;
}

const Preset& find_scheme(std::string_view name) {
  return find_preset(all_schemes(), "scheme", name);
}

const Preset& find_link(std::string_view name) { return find_preset(all_links(), "link", name); }

}  // namespace rainfade
