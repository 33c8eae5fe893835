// A video system as the bench runs it: the commands of its two ends, and its settings. It is one of
// our schemes, one that ships in shipped/, or the user's own file. docs/systems.md has the format.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "lab/systems/placeholders.hpp"

namespace rainfade {

using Command = std::vector<std::string>;

/// Commands that run together, with the output of each as the input of the next.
using Pipeline = std::vector<Command>;

struct System {
  /// Values to try for one setting.
  struct Choices {
    std::string setting;
    std::vector<std::string> values;
  };

  /// Errors name `file_name` and the line. Throws InputError.
  static System parse(std::string_view text, const std::string& file_name);

  /// From a scheme's name, a shipped system's, or a file's. Settings may follow, as in
  /// "srt[keyint=30,share=0.8]". Throws InputError.
  static System named(const std::string& word);

  /// Changes a setting, which is then no longer searched. Throws InputError if there is none such.
  void set(const std::string& setting, const std::string& value);

  /// What a user calls it: its name, with the settings that were changed.
  std::string label() const;

  /// The same with every setting.
  std::string full_label() const;

  /// Whether any command has the placeholder.
  bool uses(std::string_view placeholder) const;

  std::string name;
  std::string help;
  std::string text;              ///< of its file, and of any that it is like
  std::filesystem::path folder;  ///< of the user's file, where its commands run; else empty
  Pipeline sender;               ///< empty if one command plays both ends
  Pipeline receiver;
  std::vector<std::string> needs;  ///< as missing_packages() takes them
  NamedValues settings;
  std::vector<Choices> search;
  NamedValues changes;     ///< of its settings; and for a scheme of ours, of rainfade's
  bool is_scheme = false;  ///< one of ours, which `name` names
};

/// Whether `key` is a setting of rainfade's that means nothing to another program.
bool is_only_for_schemes(const std::string& key);

/// Without our schemes.
std::vector<System> shipped_systems();

/// Writes the scripts that shipped systems run.
void write_system_scripts(const std::filesystem::path& folder);

}  // namespace rainfade
