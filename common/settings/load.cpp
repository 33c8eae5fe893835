#include "common/settings/load.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/file_names.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/settings/code_text.hpp"
#include "common/settings/link_rules.hpp"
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
    if (assignment.key != kScheduleKey) continue;
    source.schedule = parse_schedule(assignment.value == kUnset ? "" : assignment.value);
    assignment.value = source.schedule.empty() ? kUnset : schedule_text(source.schedule);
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
  if (request.link && find_link(*request.link).needs_trace() && !settings.channel().has_trace() &&
      !settings.channel().has_recording()) {
    throw InputError(fmt::format(
        "the link {} has no capacity of its own; give it channel.trace or channel.recording",
        *request.link));
  }
  return settings;
}

/// A recording that has not been read may have any delay.
void check_latency(const Settings& settings, const std::optional<RecordedSpread>& recorded) {
  const auto& channel = settings.channel();
  if (!settings.receiver().has_latency_ms() || (channel.has_recording() && !recorded)) return;
  const std::optional<double> least_ms = recorded ? recorded->least_delay_ms : std::nullopt;
  if (settings.receiver().latency_ms() > least_ms.value_or(channel.delay_ms())) return;
  throw InputError(fmt::format(
      "receiver.latency_ms={} is too short: the link takes {}, so every picture would arrive after "
      "its play-out time; raise the latency or leave it unset",
      settings.receiver().latency_ms(),
      least_ms ? fmt::format("at least {} ms by channel.recording", *least_ms)
               : fmt::format("channel.delay_ms={}", channel.delay_ms())));
}

void check_combination(const Settings& settings, const std::vector<SettingsSource>& given) {
  check_stages(settings);
  check_link(settings);

  // The steps as they were read know their lines, which the setting's own text does not.
  const auto scheduler = std::find_if(given.rbegin(), given.rend(), [](const auto& source) {
    return std::ranges::count(source.assignments, kScheduleKey, &Assignment::key) > 0;
  });
  if (scheduler == given.rend()) return;
  Settings state = settings;
  for (const Step& step : scheduler->schedule) state = after(state, step);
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

/// A receiver cannot know how uneven a link is until that has cost it pictures.
void allow_for_spread(Settings& settings, std::span<const Settings> states,
                      const std::optional<RecordedSpread>& recorded) {
  double spread_ms = 0;
  for (const Settings& state : states)
    spread_ms = std::max(spread_ms, delay_spread_ms(state, recorded));
  if (!recorded || !recorded->least_delay_ms)
    spread_ms += early_fall_ms(settings, states, spread_ms);
  if (spread_ms == 0 || settings.receiver().has_patience_ms()) return;
  settings.mutable_receiver()->set_patience_ms(std::min(
      std::ceil(kUsualPatienceMs + spread_ms), find_setting("receiver.patience_ms").rule().max()));
}

std::optional<std::string> why_ignored(const Assignment& assignment, const SettingsRequest& request,
                                       std::span<const Settings> states) {
  const Setting& setting = find_setting(assignment.key);
  const bool ours = request.sections.empty() || setting.section().empty() ||
                    setting.is_in(request.sections) ||
                    std::ranges::count(request.also_uses, assignment.key) > 0;
  if (!ours) {
    if (!assignment.place.empty()) return std::nullopt;
    return fmt::format("this command uses only the settings of {}", join(request.sections, ", "));
  }
  if (assignment.value == kUnset || is_ever_used(setting, states, request.sections))
    return std::nullopt;
  return fmt::format("it has an effect only with {}",
                     *setting.unmet_condition(states.front(), request.sections));
}

std::optional<std::string> soft_bits_mismatch(std::span<const Settings> states) {
  const bool sent = std::ranges::any_of(states, [](const Settings& state) {
    return state.channel().soft() && state.channel().radio() != "none";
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
std::optional<std::string> rate_lifted(const std::vector<SettingsSource>& given) {
  const auto sets_zero = [](const Step& step) {
    return std::ranges::any_of(step.changes, [](const Assignment& change) {
      return change.key.ends_with(".rate_kbps") && parse_number<double>(change.value) == 0;
    });
  };
  const bool is_given = std::ranges::any_of(
      given, [&](const auto& source) { return std::ranges::any_of(source.schedule, sets_zero); });
  if (!is_given) return std::nullopt;
  return "rate_kbps=0 in channel.schedule lifts the limit, and does not stop the link; for a time "
         "that carries nothing, use channel.recording or down=true";
}

std::vector<std::string> find_warnings(const SettingsRequest& request,
                                       const std::vector<SettingsSource>& given,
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
  for (const SettingsSource& source : given) {
    check(source.assignments);
    for (const Step& step : source.schedule) check(step.changes);
  }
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
  if (const auto lifted = rate_lifted(given); lifted && has_link) warnings.push_back(*lifted);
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
  std::optional<RecordedSpread> recorded;
  if (request.read_spread && settings.channel().has_recording())
    recorded = request.read_spread(settings.channel().recording());
  check_latency(settings, recorded);
  check_combination(settings, given);
  const bool knows_codec =
      (request.default_scheme || settings.codec().has_name()) &&
      (request.sections.empty() || find_setting("codec.name").is_in(request.sections));
  if (const auto size = parse_size(settings.source().size()); size && knows_codec)
    check_size(settings, *size);
  const std::vector<Settings> states = timeline(settings);
  allow_for_spread(settings, states, recorded);
  return {settings, find_warnings(request, given, states)};
}

Settings settings_for(const SettingsRequest& request) {
  const LoadedSettings loaded = load_settings(request);
  for (const std::string& warning : loaded.warnings) {
    if (request.warn) log::warning(warning);
  }
  return loaded.settings;
}

}  // namespace rainfade
