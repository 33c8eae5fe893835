// `rainfade schemes`, `rainfade systems`, `rainfade links` and `rainfade settings`.
#include <fmt/core.h>

#include "common/base/log.hpp"
#include "common/settings/load.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/what_combines.hpp"
#include "lab/commands/commands.hpp"
#include "lab/systems/needs.hpp"

namespace rainfade::commands {

void schemes(const Arguments& arguments) {
  bool combines = false;
  CommandLine line("rainfade schemes", "Lists the schemes.");
  line.flag("--combines", combines, "Print which stages work with which codec, as a table");
  if (!line.parse(arguments)) return;
  if (combines) return OutputFile("-").write(what_combines_table());
  std::string text;
  for (const Preset& scheme : all_schemes()) {
    text += fmt::format("{:<9} {}{}\n", scheme.name, scheme.help,
                        scheme.name == Settings().scheme() ? " (the default)" : "");
  }
  OutputFile("-").write(text);
}

void systems(const Arguments& arguments) {
  std::optional<std::string> name;
  CommandLine line(
      "rainfade systems",
      "Lists the systems that ship, and what any of them lacks here. `rainfade compare` "
      "also takes every scheme, and a file of your own.");
  line.option("name", "NAME", name, "Print this one's file, which has its settings");
  if (!line.parse(arguments)) return;
  if (name) return OutputFile("-").write(System::named(*name).text);
  std::string text;
  for (const System& system : shipped_systems()) {
    const std::optional<std::string> lack = why_it_cannot_run(system);
    text += fmt::format("{:<18} {:<7} {}{}\n", system.name, lack ? "missing" : "ready", system.help,
                        lack ? " (" + *lack + ")" : "");
  }
  OutputFile("-").write(text);
}

void links(const Arguments& arguments) {
  std::optional<std::string> name;
  CommandLine line("rainfade links", "Lists the named links, which --link takes.");
  line.option("name", "NAME", name, "Print this one's TOML, which says what it assumes");
  if (!line.parse(arguments)) return;
  if (name) return OutputFile("-").write(find_link(*name).toml);
  std::string text;
  for (const Preset& link : all_links()) text += fmt::format("{:<28} {}\n", link.name, link.help);
  text +=
      fmt::format("{:<28} {}\n", "random/NUMBER", "A bottleneck that is drawn from that number.");
  text += fmt::format("{:<28} {}\n", "NAME+NAME", "Up to four of these, one for each path.");
  OutputFile("-").write(text);
}

void settings(const Arguments& arguments) {
  SettingsRequest request;
  bool markdown = false;
  CommandLine line(
      "rainfade settings",
      "Lists the settings: each one's value under the scheme, its help, and what it allows.");
  line.flag("--markdown", markdown, "As the manual's table");
  line.settings(request);
  if (!line.parse(arguments)) return;

  const Settings values = settings_for(request);
  std::string text = markdown ? "| key | default | allowed | meaning |\n|---|---|---|---|\n" : "";
  for (const Setting& setting : all_settings()) {
    const bool repeats_channel = setting.section() == kReverse || path_of_key(setting.key()) > 0;
    if (repeats_channel && !setting.is_set(values)) continue;
    const auto value = setting.get(values);
    const v1::Rule& rule = setting.rule();
    if (markdown) {
      text +=
          fmt::format("| `{}` | {} | {} | {} |\n", setting.key(),
                      value ? "`" + *value + "`" : rule.unset(), setting.allowed(), rule.help());
    } else {
      text += fmt::format("{:<24} {:<8} {} [{}{}]\n", setting.key(),
                          log::one_line(value.value_or("unset")), rule.help(), setting.allowed(),
                          rule.has_unset() ? "; unset: " + rule.unset() : "");
    }
  }
  const char* reverse =
      "The keys of channel again, for UDP replies; all but down, outages, soft, start_ms, cross "
      "and schedule";
  text += markdown ? fmt::format("| `reverse.*` | a clean link with `channel.delay_ms` | | {} |\n",
                                 reverse)
                   : fmt::format("{:<33} {}\n", "reverse.*", reverse);
  const char* paths =
      "The keys of channel again, for further paths; a path exists once any of its keys is given";
  text += markdown ? fmt::format("| `path2.*`, `path3.*`, `path4.*` | one path | | {} |\n", paths)
                   : fmt::format("{:<33} {}\n", "path2.*, path3.*, path4.*", paths);
  OutputFile("-").write(text);
}

}  // namespace rainfade::commands
