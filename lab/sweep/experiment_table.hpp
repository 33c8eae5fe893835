// An experiment from parsed TOML, for files that hold several.
#pragma once

#include "common/settings/toml_nodes.hpp"
#include "lab/sweep/experiment.hpp"

namespace rainfade {

/// `experiment` with the values of `table` in place of its own. Throws InputError.
Experiment with_table(Experiment experiment, const toml::table& table, const std::string& file_name,
                      const std::vector<std::string>& left_out = {});

/// The tables of a list such as [[variant]]. Throws InputError if `node` is anything else.
std::vector<const toml::table*> tables_of(const std::string& key, const toml::node& node,
                                          const std::string& file_name);

}  // namespace rainfade
