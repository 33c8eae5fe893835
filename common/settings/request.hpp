// Where a program's settings come from, as its command line gives them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace rainfade {

struct RecordedSpread;

struct SettingsRequest {
  std::optional<std::string> scheme;
  std::optional<std::string> link;
  std::vector<std::string> configs;  ///< TOML files
  std::optional<std::string> input;
  std::optional<std::string> seed;
  std::vector<std::string> assignments;  ///< each "key=value"

  /// The sections that the program acts on, or none to mean all. A file may hold the others, since
  /// programs share one, but on the command line they draw a warning.
  std::vector<std::string> sections;
  std::vector<std::string> also_uses;  ///< keys of other sections

  /// Reads the file of channel.recording, in a program that has it to hand.
  std::function<RecordedSpread(const std::string& file)> read_spread;

  /// False where no scheme applies unless one is named.
  bool default_scheme = true;

  /// False where another program has already given the warnings.
  bool warn = true;
};

}  // namespace rainfade
