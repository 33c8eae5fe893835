// Command lines, on CLI11. Its headers stay in command_line.cpp.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "common/settings/request.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's
class App;
}

namespace rainfade {

using Arguments = std::vector<std::string>;

/// Each call binds a variable that parse() fills. `names` is as in "-i,--input", or a bare word for
/// a positional argument. `value` is how the help shows the value.
class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& description);
  ~CommandLine();

  void required(const std::string& names, const std::string& value, std::string& into,
                const std::string& help);
  void option(const std::string& names, const std::string& value, std::optional<std::string>& into,
              const std::string& help);
  void repeated(const std::string& names, const std::string& value, std::vector<std::string>& into,
                const std::string& help);
  void flag(const std::string& names, bool& into, const std::string& help);

  /// --force.
  void force(Overwrite& into);

  /// --scheme, --link, --config and the key=value arguments.
  void settings(SettingsRequest& into);

  /// -i.
  void input(SettingsRequest& into);

  /// --status-fd, by which a supervisor follows the program. See program.hpp.
  void supervision(SettingsRequest& into);

  /// False if the help or the version was asked for, and has been printed. Throws InputError.
  bool parse(Arguments arguments);

 private:
  std::unique_ptr<CLI::App> app_;
};

}  // namespace rainfade
