// Named presets, one TOML file each: schemes in schemes/, and links in links/. A file's first line
// is its help. A suite is a folder of links, which are named as in "rmcat/5.1".
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rainfade {

struct Preset {
  /// Whether it is a link that is nothing without the user's channel.trace, as its help then says.
  bool needs_trace() const { return help.find("channel.trace") != std::string::npos; }

  std::string name;
  std::string help;
  std::string toml;
};

std::span<const Preset> all_schemes();
std::span<const Preset> all_links();

/// The links of a suite. Throws InputError if there is no such suite.
std::vector<Preset> suite_links(std::string_view suite);

/// Both throw InputError, naming those that exist, if there is no such preset. A link may also
/// be "random/NUMBER", or one for each of several paths, as in "lte+wifi".
const Preset& find_scheme(std::string_view name);
Preset find_link(std::string_view name);

}  // namespace rainfade
