#include "lab/sweep/experiment_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/file.hpp"
#include "common/settings/load.hpp"
#include "lab/sweep/experiment_table.hpp"

namespace rainfade {
namespace {

Assignment value_of(const std::string& key, const toml::node& node, const std::string& file_name) {
  return anchored(to_source(key, node, file_name).assignments.front(),
                  std::filesystem::path(file_name).parent_path());
}

/// A schedule or a set of flows is a list already, so several are a list of lists.
std::vector<Assignment> values_of(const std::string& key, const toml::node& node,
                                  const std::string& file_name) {
  const toml::array* list = node.as_array();
  if (list == nullptr || ((section_of_schedule(key) || is_key_of_flows(key)) &&
                          (list->empty() || !list->front().is_array()))) {
    return {value_of(key, node, file_name)};
  }
  if (list->empty())
    refuse_at(place_of(node.source(), file_name), key + " has no value; give one or more");
  std::vector<Assignment> values;
  for (const toml::node& element : *list) values.push_back(value_of(key, element, file_name));
  return values;
}

void add_variant(Experiment& experiment, const toml::table& table, const std::string& file_name) {
  Assignment name{"name", "", place_of(table.source(), file_name)};
  std::vector<Assignment> settings;
  for_each_value(table, [&](const std::string& key, const toml::node& node) {
    (key == name.key ? name : settings.emplace_back()) = value_of(key, node, file_name);
  });
  experiment.add_variant(name, settings);
}

}  // namespace

std::vector<const toml::table*> tables_of(const std::string& key, const toml::node& node,
                                          const std::string& file_name) {
  if (!node.is_array_of_tables()) {
    refuse_at(place_of(node.source(), file_name),
              fmt::format("{0} is a list of tables; start each with [[{0}]]", key));
  }
  std::vector<const toml::table*> tables;
  for (const toml::node& element : *node.as_array()) tables.push_back(element.as_table());
  return tables;
}

Experiment with_table(Experiment experiment, const toml::table& table, const std::string& file_name,
                      const std::vector<std::string>& left_out) {
  for_each_value(table, [&](const std::string& key, const toml::node& node) {
    if (std::ranges::count(left_out, key) > 0) return;
    if (key == kVariantKey) {
      for (const toml::table* variant : tables_of(key, node, file_name)) {
        add_variant(experiment, *variant, file_name);
      }
    } else if (key == "seeds") {
      experiment.set_seeds(to_assignment(key, node, file_name));
    } else if (key == "compare") {
      experiment.compare = to_assignment(key, node, file_name).value;
    } else if (key == "per_picture" || key == "vmaf") {
      if (!node.is_boolean())
        refuse_at(place_of(node.source(), file_name), key + " is true or false");
      (key == "vmaf" ? experiment.vmaf : experiment.per_picture) = node.value_or(false);
    } else {
      // TOML cannot have both a key and a table called link.
      experiment.set(values_of(key == "links" ? kLinkKey : key, node, file_name));
    }
  });
  return experiment;
}

Experiment with_file(Experiment experiment, const std::string& file_name) {
  return with_table(std::move(experiment),
                    parse_table(read_text(file_name, kLargestSettingsFile), file_name), file_name);
}

}  // namespace rainfade
