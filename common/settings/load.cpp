#include "common/settings/load.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/settings/schemes.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kLargestFile = 1 << 20;

std::vector<Assignment> read_config(const std::string& name) {
  std::vector<Assignment> assignments = parse_toml(read_file(name, kLargestFile), name);
  for (Assignment& assignment : assignments) {
    if (assignment.key != "input" || assignment.value.empty()) continue;
    std::error_code ignored;
    const auto beside = std::filesystem::path(name).parent_path() / assignment.value;
    if (std::filesystem::exists(beside, ignored)) assignment.value = beside;
  }
  return assignments;
}

Assignment parse_argument(std::string_view argument) {
  const std::size_t equals = argument.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format(
        "unexpected argument '{}'; a setting is written key=value, and --help lists the options",
        argument));
  }
  return {std::string(trim(argument.substr(0, equals))),
          std::string(trim(argument.substr(equals + 1))), ""};
}

/// All that the user gave, in the order in which it takes effect.
std::vector<Assignment> given_assignments(const SettingsRequest& request) {
  std::vector<Assignment> given;
  if (request.scheme) given.push_back({"scheme", find_scheme(*request.scheme).name, ""});
  if (request.config) std::ranges::move(read_config(*request.config), std::back_inserter(given));
  if (request.input) given.push_back({"input", *request.input, ""});
  if (request.seed) given.push_back({"seed", *request.seed, ""});
  std::ranges::transform(request.assignments, std::back_inserter(given), parse_argument);
  return given;
}

void apply_all(Settings& settings, const std::vector<Assignment>& assignments) {
  for (const Assignment& assignment : assignments) {
    try {
      find_setting(assignment.key).set(settings, assignment.value);
    } catch (const InputError& error) {
      if (assignment.place.empty()) throw;
      throw InputError(assignment.place + ": " + error.what());
    }
  }
}

void check_combination(const Settings& settings) {
  const auto& channel = settings.channel();
  if (settings.receiver().has_latency_ms() &&
      settings.receiver().latency_ms() <= channel.delay_ms()) {
    throw InputError(fmt::format(
        "receiver.latency_ms={} is too short: the link takes channel.delay_ms={}, so every picture "
        "would arrive after its play-out time; raise the latency or leave it unset",
        settings.receiver().latency_ms(), channel.delay_ms()));
  }
  // Between two runs of losses at least one datagram gets through.
  if (channel.has_burst() && channel.loss() < 1 &&
      channel.loss() > channel.burst() / (channel.burst() + 1)) {
    throw InputError(fmt::format(
        "runs of channel.burst={} cannot add up to channel.loss={}; raise the burst above {:.3g}",
        channel.burst(), channel.loss(), channel.loss() / (1 - channel.loss())));
  }
}

std::vector<std::string> find_warnings(const SettingsRequest& request, const Settings& settings,
                                       const std::vector<Assignment>& given) {
  std::vector<std::string> warnings;
  if (request.scheme && *request.scheme != settings.scheme()) {
    warnings.push_back(fmt::format("--scheme {} is ignored: a later source sets scheme={}",
                                   *request.scheme, settings.scheme()));
  }
  for (const Assignment& assignment : given) {
    const Setting& setting = find_setting(assignment.key);
    const bool ours = request.sections.empty() || setting.section().empty() ||
                      std::ranges::count(request.sections, setting.section()) > 0;
    if (!ours && assignment.place.empty()) {
      warnings.push_back(fmt::format("{} is ignored: this command uses only the settings of {}",
                                     setting.key(), join(request.sections, ", ")));
    } else if (ours && !setting.is_used(settings)) {
      warnings.push_back(fmt::format("{} is ignored: it has an effect only with {}", setting.key(),
                                     setting.rule().used_when()));
    } else if (ours && setting.key() == "fec.decision" && assignment.value == "soft") {
      warnings.emplace_back("fec.decision=soft gains nothing: the channel delivers hard bits");
    }
  }
  return warnings;
}

}  // namespace

LoadedSettings load_settings(const SettingsRequest& request) {
  const std::vector<Assignment> given = given_assignments(request);

  // Any source may name the scheme, and yet its preset lies beneath them all.
  Settings named;
  apply_all(named, given);
  Settings settings;
  if (named.has_scheme() || request.default_scheme) {
    const Scheme& scheme = find_scheme(named.scheme());
    apply_all(settings, parse_toml(scheme.toml, scheme.name));
  }
  settings.MergeFrom(named);

  check_combination(settings);
  return {settings, find_warnings(request, settings, given)};
}

Settings settings_for(const SettingsRequest& request) {
  const LoadedSettings loaded = load_settings(request);
  for (const std::string& warning : loaded.warnings) {
    if (request.warn) log::warning(warning);
  }
  return loaded.settings;
}

}  // namespace rainfade
