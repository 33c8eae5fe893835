// `rainfade schemes` and `rainfade settings`.
#include <fmt/core.h>

#include "common/settings/load.hpp"
#include "common/settings/schemes.hpp"
#include "lab/commands/commands.hpp"

namespace rainfade::commands {

void schemes(const Arguments& arguments) {
  if (!CommandLine("rainfade schemes", "Lists the schemes.").parse(arguments)) return;
  std::string text;
  for (const Scheme& scheme : all_schemes()) {
    text += fmt::format("{:<9} {}{}\n", scheme.name, scheme.help,
                        scheme.name == Settings().scheme() ? " (the default)" : "");
  }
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
    const auto value = setting.get(values);
    const v1::Rule& rule = setting.rule();
    if (markdown) {
      text +=
          fmt::format("| `{}` | {} | {} | {} |\n", setting.key(),
                      value ? "`" + *value + "`" : rule.unset(), setting.allowed(), rule.help());
    } else {
      text += fmt::format("{:<24} {:<8} {} [{}{}]\n", setting.key(), value.value_or("unset"),
                          rule.help(), setting.allowed(),
                          rule.has_unset() ? "; unset: " + rule.unset() : "");
    }
  }
  OutputFile("-").write(text);
}

}  // namespace rainfade::commands
