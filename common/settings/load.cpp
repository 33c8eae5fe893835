#include "common/settings/load.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/file_names.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/settings/code_text.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/schedule.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

namespace fs = std::filesystem;

void anchor_files(SettingsSource& source, const fs::path& folder) {
  for (Assignment& assignment : source.assignments) assignment = anchored(assignment, folder);
}

SettingsSource read_config(const std::string& name) {
  SettingsSource source = parse_toml(read_text(name, kLargestSettingsFile), name);
  anchor_files(source, fs::path(name).parent_path());
  return source;
}

SettingsSource read_arguments(const SettingsRequest& request) {
  SettingsSource source;
  if (request.input) source.assignments.push_back({"input", *request.input, ""});
  if (request.seed) source.assignments.push_back({"seed", *request.seed, ""});
  for (const std::string& text : request.assignments) {
    Assignment& assignment = source.assignments.emplace_back(parse_assignment(text));
    const std::optional<std::string_view> section = section_of_schedule(assignment.key);
    if (!section) continue;
    const std::vector<Step> steps =
        parse_schedule(assignment.value == kUnset ? "" : assignment.value, *section);
    assignment.value = steps.empty() ? kUnset : schedule_text(steps, *section);
    if (assignment.key == kScheduleKey) source.schedule = steps;
  }
  anchor_files(source, "");
  return source;
}

/// All that the user gave, in the order in which it takes effect.
std::vector<SettingsSource> given_sources(const SettingsRequest& request) {
  std::vector<SettingsSource> sources;
  if (request.scheme) sources.push_back({{{"scheme", find_scheme(*request.scheme).name, ""}}, {}});
  std::ranges::transform(request.configs, std::back_inserter(sources), read_config);
  sources.push_back(read_arguments(request));
  return sources;
}

Settings combine(const SettingsRequest& request, const std::vector<SettingsSource>& given) {
  // Any source may name the scheme, and yet its preset lies beneath them all.
  Settings named;
  for (const SettingsSource& source : given) assign(named, source.assignments);
  Settings settings;
  const auto apply_preset = [&](const Preset& preset) {
    assign(settings, parse_toml(preset.toml, preset.name).assignments);
  };
  if (named.has_scheme() || request.default_scheme) apply_preset(find_scheme(named.scheme()));
  if (!named.has_scheme() && !inherits_code(named.codec().name()))
    settings.mutable_fec()->clear_code();
  if (request.link) apply_preset(find_link(*request.link));
  for (const SettingsSource& source : given) assign(settings, source.assignments);
  gather_paths(settings);
  int path = 0;
  for (const std::string_view name :
       request.link ? split(*request.link, '+') : std::vector<std::string_view>()) {
    const v1::ChannelSettings& link = link_of(settings, path);
    if (find_link(name).needs_trace() && !link.has_trace() && !link.has_recording()) {
      throw InputError(
          fmt::format("the link {0} has no capacity of its own; give it {1}.trace or {1}.recording",
                      name, kPathSections.at(path)));
    }
    ++path;
  }
  return settings;
}

/// A path that the sender uses, as of_path() gives it, and what its recording shows.
struct UsedPath {
  /// A recording that has not been read may have any delay.
  std::optional<double> least_delay_ms() const {
    if (settings.channel().has_recording() && !recorded) return std::nullopt;
    return recorded && recorded->least_delay_ms ? *recorded->least_delay_ms
                                                : settings.channel().delay_ms();
  }

  Settings settings;
  std::optional<RecordedSpread> recorded = {};
};

std::vector<UsedPath> used_paths(const Settings& settings, const SettingsRequest& request) {
  std::vector<UsedPath> paths;
  while (std::ssize(paths) < paths_in_use(settings)) {
    UsedPath& path =
        paths.emplace_back(UsedPath{of_path(settings, static_cast<int>(paths.size()))});
    if (request.read_spread && path.settings.channel().has_recording())
      path.recorded = request.read_spread(path.settings.channel().recording());
  }
  return paths;
}

void check_latency(const Settings& settings, std::span<const UsedPath> paths) {
  const auto may_be_in_time = [&](const UsedPath& path) {
    return !path.least_delay_ms() || settings.receiver().latency_ms() > *path.least_delay_ms();
  };
  if (!settings.receiver().has_latency_ms() || std::ranges::any_of(paths, may_be_in_time)) return;
  const auto fastest = std::ranges::min_element(paths, {}, &UsedPath::least_delay_ms);
  const std::string_view section = kPathSections.at(fastest - paths.begin());
  const std::optional<RecordedSpread>& recorded = fastest->recorded;
  const std::optional<double> least_ms = recorded ? recorded->least_delay_ms : std::nullopt;
  throw InputError(fmt::format(
      "receiver.latency_ms={} is too short: the link takes {}, so every picture would arrive after "
      "its play-out time; raise the latency or leave it unset",
      settings.receiver().latency_ms(),
      least_ms ? fmt::format("at least {} ms by {}.recording", *least_ms, section)
               : fmt::format("{}.delay_ms={}", section, fastest->settings.channel().delay_ms())));
}

/// The steps of every path as they were given. They know where that was, which the text that they
/// are gathered into does not.
std::vector<Step> given_steps(const std::vector<SettingsSource>& given) {
  std::array<std::vector<Step>, kMostPaths> by_path;
  for (const SettingsSource& source : given) {
    for (const Assignment& assignment : source.assignments) {
      const std::optional<std::string_view> section = section_of_schedule(assignment.key);
      if (!section) continue;
      by_path.at(path_of_key(assignment.key).value_or(0)) =
          assignment.key == kScheduleKey
              ? source.schedule
              : parse_schedule(assignment.value == kUnset ? "" : assignment.value, *section);
    }
  }
  std::vector<Step> steps;
  for (const std::vector<Step>& of_one_path : by_path)
    steps = merged(std::move(steps), of_one_path);
  return steps;
}

void check_combination(const Settings& settings, std::span<const Step> steps) {
  check_stages(settings);
  check_link(settings);
  Settings state = settings;
  for (const Step& step : steps) state = after(state, step);
}

/// How far a scheduled fall in delay reorders the stream's first datagrams, which may take up to
/// `spread_ms` over their delay. A later fall needs no allowance: the receiver has by then seen the
/// slower transit, and waits for it.
double early_fall_ms(const Settings& settings, std::span<const Settings> states, double spread_ms) {
  const double first_ms = settings.channel().delay_ms();
  const std::vector<Step> steps = parse_schedule(settings.channel().schedule());
  double fall_ms = 0;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const v1::ChannelSettings& link = states[i + 1].channel();
    if (link.jitter_ms() > 0 && link.jitter_reorders() &&
        to_milliseconds(steps[i].at) + link.delay_ms() < first_ms + spread_ms)
      fall_ms = std::max(fall_ms, first_ms - link.delay_ms());
  }
  return fall_ms;
}

double spread_of(const UsedPath& path) {
  const std::vector<Settings> states = timeline(path.settings);
  double spread_ms = 0;
  for (const Settings& state : states)
    spread_ms = std::max(spread_ms, delay_spread_ms(state, path.recorded));
  if (!path.recorded || !path.recorded->least_delay_ms)
    spread_ms += early_fall_ms(path.settings, states, spread_ms);
  return spread_ms;
}

/// A receiver cannot know how uneven a link is until that has cost it pictures. Only `split` sends
/// on a slow path whatever the deadline, so only then do the paths' delays add to that.
void allow_for_spread(Settings& settings, std::span<const UsedPath> paths) {
  const auto delay_of = [&](const UsedPath& path) {
    return path_policy(settings) == PathPolicy::kSplit ? path.least_delay_ms().value_or(0) : 0;
  };
  const double fastest_ms = delay_of(*std::ranges::min_element(paths, {}, delay_of));
  double spread_ms = 0;
  for (const UsedPath& path : paths)
    spread_ms = std::max(spread_ms, spread_of(path) + (delay_of(path) - fastest_ms));
  if (spread_ms == 0 || settings.receiver().has_patience_ms()) return;
  settings.mutable_receiver()->set_patience_ms(std::min(
      std::ceil(kUsualPatienceMs + spread_ms), find_setting("receiver.patience_ms").rule().max()));
}

std::optional<std::string> why_ignored(const Assignment& assignment, const SettingsRequest& request,
                                       std::span<const Settings> states) {
  const Setting& setting = find_setting(assignment.key);
  const bool ours =
      request.sections.empty() || setting.section().empty() || setting.is_in(request.sections) ||
      std::ranges::count(request.also_uses,
                         key_on_path(assignment.key, path_of_key(assignment.key).value_or(0))) > 0;
  if (!ours) {
    if (!assignment.place.empty()) return std::nullopt;
    return fmt::format("this command uses only the settings of {}", join(request.sections, ", "));
  }
  if (assignment.value == kUnset || is_ever_used(setting, states, request.sections))
    return std::nullopt;
  if (assignment.key == "link.paths") return "there is only one path; give path2 a setting";
  return fmt::format("it has an effect only with {}",
                     *setting.unmet_condition(states.front(), request.sections));
}

std::optional<std::string> soft_bits_mismatch(std::span<const Settings> states) {
  const bool sent = std::ranges::any_of(states, [](const Settings& state) {
    for (int path = 0; path < path_count(state); ++path) {
      if (link_of(state, path).soft() && link_of(state, path).radio() != "none") return true;
    }
    return false;
  });
  const bool used = std::ranges::any_of(states, [](const Settings& state) {
    return state.fec().decision() == "soft" && state.fec().code() == "conv";
  });
  // Such a decoder works on whichever kind of bits arrive.
  if (traits_of(states.front()).decodes_soft_bits && !used) return std::nullopt;
  if (sent == used) return std::nullopt;
  return used ? "fec.decision=soft gains nothing without a radio and channel.soft=true"
              : "channel.soft gains little without a code and fec.decision=soft";
}

std::optional<std::string> interleaver_too_slow(const Settings& settings) {
  const double latency_ms = settings.receiver().latency_ms();
  const double left_ms = latency_ms - settings.channel().delay_ms();
  if (interleaver_depth(settings.fec()) == 1 || !settings.receiver().has_latency_ms() ||
      settings.fec().depth_ms() < left_ms)
    return std::nullopt;
  return fmt::format(
      "the interleaver may hold a picture for fec.depth_ms={}, and receiver.latency_ms={} leaves "
      "it "
      "{:g}; lower the one or raise the other",
      settings.fec().depth_ms(), latency_ms, left_ms);
}

std::optional<std::string> interleaver_too_shallow(const v1::FecSettings& fec) {
  if (interleaver_depth(fec) == 1 || adapts_code_rate(fec)) return std::nullopt;
  const fec::PuncturedCode code = fixed_code(fec);
  const auto least = std::lround(1 / (1 - code.value()));
  // At this one depth, a whole code word of that puncturing fits within a stripe.
  if (code == fec::punctured_code("13/14") && fec.depth() == 17)
    return "fec.rate=13/14 cannot restore a datagram at fec.depth=17; choose 16 or 18";
  if (fec.depth() >= least) return std::nullopt;
  return fmt::format(
      "fec.rate={} has too little parity to restore one datagram in fec.depth={}; "
      "raise the depth to at least {}, or lower the rate",
      code.rate(), fec.depth(), least);
}

/// A log's dead second, turned into a step, would make the link perfect.
std::optional<std::string> rate_lifted(std::span<const Step> steps) {
  const auto sets_zero = [](const Step& step) {
    return std::ranges::any_of(step.changes, [](const Assignment& change) {
      return change.key.ends_with(".rate_kbps") && parse_number<double>(change.value) == 0;
    });
  };
  if (std::ranges::none_of(steps, sets_zero)) return std::nullopt;
  return "rate_kbps=0 in a schedule lifts the limit, and does not stop the link; for a time "
         "that carries nothing, use channel.recording or down=true";
}

std::vector<std::string> find_warnings(const SettingsRequest& request,
                                       const std::vector<SettingsSource>& given,
                                       std::span<const Step> steps,
                                       std::span<const Settings> states) {
  std::vector<std::string> warnings;
  const std::string& scheme = states.front().scheme();
  if (request.scheme && *request.scheme != scheme) {
    warnings.push_back(fmt::format("--scheme {} is ignored: a later source sets scheme={}",
                                   *request.scheme, scheme));
  }
  const auto check = [&](const std::vector<Assignment>& assignments) {
    for (const Assignment& assignment : assignments) {
      if (const auto reason = why_ignored(assignment, request, states)) {
        warnings.push_back(fmt::format("{} is ignored: {}", assignment.key, *reason));
      }
    }
  };
  for (const SettingsSource& source : given) check(source.assignments);
  for (const Step& step : steps) check(step.changes);
  const bool sees_both_ends =
      request.sections.empty() || (find_setting("fec.decision").is_in(request.sections) &&
                                   find_setting("channel.soft").is_in(request.sections));
  if (const auto mismatch = soft_bits_mismatch(states); mismatch && sees_both_ends) {
    warnings.push_back(*mismatch);
  }
  if (const auto slow = interleaver_too_slow(states.front())) warnings.push_back(*slow);
  if (const auto shallow = interleaver_too_shallow(states.front().fec()))
    warnings.push_back(*shallow);
  const bool has_link =
      request.sections.empty() || find_setting(kScheduleKey).is_in(request.sections);
  if (const auto lifted = rate_lifted(steps); lifted && has_link) warnings.push_back(*lifted);
  return warnings;
}

}  // namespace

Assignment anchored(Assignment assignment, const fs::path& folder) {
  if (assignment.value.empty() || assignment.value == kUnset) return assignment;
  const auto setting = std::ranges::find(all_settings(), assignment.key, &Setting::key);
  std::error_code ignored;
  const fs::path beside = folder / from_portable_name(assignment.value);
  if (setting != all_settings().end() && setting->rule().form() == v1::Rule::FILE) {
    assignment.value = fs::absolute(beside, ignored);
  } else if (assignment.key == "input" && fs::exists(beside, ignored)) {
    assignment.value = beside;  // otherwise it may be a URL or a device
  }
  return assignment;
}

LoadedSettings load_settings(const SettingsRequest& request) {
  const std::vector<SettingsSource> given = given_sources(request);
  Settings settings = combine(request, given);
  const std::vector<UsedPath> paths = used_paths(settings, request);
  check_latency(settings, paths);
  const std::vector<Step> steps = given_steps(given);
  check_combination(settings, steps);
  const bool knows_codec =
      (request.default_scheme || settings.codec().has_name()) &&
      (request.sections.empty() || find_setting("codec.name").is_in(request.sections));
  if (const auto size = parse_size(settings.source().size()); size && knows_codec)
    check_size(settings, *size);
  const std::vector<Settings> states = timeline(settings);
  allow_for_spread(settings, paths);
  return {settings, find_warnings(request, given, steps, states)};
}

Settings settings_for(const SettingsRequest& request) {
  const LoadedSettings loaded = load_settings(request);
  for (const std::string& warning : loaded.warnings) {
    if (request.warn) log::warning(warning);
  }
  return loaded.settings;
}

}  // namespace rainfade
