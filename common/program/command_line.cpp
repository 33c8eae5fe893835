#include "common/program/command_line.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/program/program.hpp"

namespace rainfade {

CommandLine::CommandLine(const std::string& name, const std::string& description)
    : app_(std::make_unique<CLI::App>(description, name)) {
  app_->set_version_flag("--version", version());
  app_->add_flag_callback("-q,--quiet", log::be_quiet, "Print only results, warnings and errors");
}

CommandLine::~CommandLine() = default;

void CommandLine::required(const std::string& names, const std::string& value, std::string& into,
                           const std::string& help) {
  app_->add_option(names, into, help)->type_name(value)->required();
}

void CommandLine::option(const std::string& names, const std::string& value,
                         std::optional<std::string>& into, const std::string& help) {
  app_->add_option_function<std::string>(
          names, [&into](const std::string& text) { into = text; }, help)
      ->type_name(value);
}

void CommandLine::repeated(const std::string& names, const std::string& value,
                           std::vector<std::string>& into, const std::string& help) {
  // Collected by hand, since CLI11 reads a vector's "[a,b]" as a list.
  CLI::Option* option = app_->add_option(
                                names,
                                [&into](const CLI::results_t& given) {
                                  into = given;
                                  return true;
                                },
                                help)
                            ->type_name(value)
                            ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  if (!names.starts_with('-')) option->expected(0, -1)->allow_extra_args();
}

void CommandLine::flag(const std::string& names, bool& into, const std::string& help) {
  app_->add_flag(names, into, help);
}

void CommandLine::force(Overwrite& into) {
  app_->add_flag_callback(
      "--force", [&into] { into = Overwrite::kAllow; }, "Replace earlier results");
}

void CommandLine::settings(SettingsRequest& into) {
  option("--scheme", "NAME", into.scheme, "Preset to start from; see `rainfade schemes`");
  option("--link", "NAME", into.link,
         "Named link to start from, or a+b for two paths; see `rainfade links`");
  repeated("--config", "FILE", into.configs, "Settings in TOML; later files win");
  repeated("settings", "KEY=VALUE", into.assignments, "See `rainfade settings`");
}

void CommandLine::input(SettingsRequest& into) {
  option("-i,--input", "INPUT", into.input, "A video file, - for stdin, a URL or a camera");
}

void CommandLine::supervision(SettingsRequest& into) {
  const auto attach = [&into](int descriptor) {
    supervisor::attach(descriptor);
    into.warn = false;
  };
  app_->add_option_function<int>("--status-fd", attach,
                                 "Report readiness, progress and errors on this descriptor")
      ->type_name("N");
}

bool CommandLine::parse(Arguments arguments) {
  std::ranges::reverse(arguments);
  try {
    app_->parse(arguments);
  } catch (const CLI::Success& asked) {
    app_->exit(asked);
    return false;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see `" + app_->get_name() + " --help`");
  }
  return true;
}

}  // namespace rainfade
