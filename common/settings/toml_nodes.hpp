// Settings from parsed TOML, for the files that hold more than settings. This header is slow to
// compile, so toml.hpp is the one to include where it will do.
#pragma once

#include <toml++/toml.h>

#include "common/settings/flows.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {

/// Errors name `file_name` and the line. Throws InputError, as all here do.
toml::table parse_table(std::string_view text, const std::string& file_name);

/// A table whose one key, "value", holds `text`, as it was typed for the setting `key`.
toml::table parse_value(std::string_view text, std::string_view key);

/// The value of channel.cross.
std::vector<FlowPlan> to_flows(const toml::node& node, const std::string& file_name);

/// "file:line".
std::string place_of(const toml::source_region& region, const std::string& file_name);

/// `node` must be one number, string or boolean.
Assignment to_assignment(const std::string& key, const toml::node& node,
                         const std::string& file_name);

/// The same, but that it may be a schedule or a list of flows too.
SettingsSource to_source(const std::string& key, const toml::node& node,
                         const std::string& file_name);

/// Calls `visit(dotted key, value)` for what `table` holds, and for what its own tables do.
template <typename Visit>
void for_each_value(const toml::table& table, Visit visit) {
  for (const auto& [name, node] : table) {
    const std::string outer(name.str());
    if (const toml::table* section = node.as_table()) {
      for (const auto& [inner, value] : *section)
        visit(outer + "." + std::string(inner.str()), value);
    } else {
      visit(outer, node);
    }
  }
}

}  // namespace rainfade
