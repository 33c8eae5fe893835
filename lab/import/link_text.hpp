// A joined finding as the files of a link, and in words.
#pragma once

#include <string>
#include <vector>

#include "lab/import/finding.hpp"

namespace rainfade::imported {

struct LinkText {
  /// `stem` is the name of the TOML file without its folder and extension. The keys are those of
  /// `path`, from 0. Throws InputError if the link could not be loaded.
  LinkText(Finding link, const std::string& stem, int path = 0);

  /// What goes beside the TOML file, by name.
  std::map<std::string, std::string> files;
  std::string settings;              ///< TOML
  std::vector<std::string> summary;  ///< lines for people: the means, and what is still unknown
};

}  // namespace rainfade::imported
