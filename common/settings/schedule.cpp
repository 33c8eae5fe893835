#include "common/settings/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/stage_rules.hpp"
#include "common/settings/toml.hpp"

namespace rainfade {
namespace {

void check_is_live(const Assignment& change) {
  const Setting& setting = find_setting(change.key);
  if (setting.rule().form() == v1::Rule::FILE) {
    if (change.value == kUnset) return;
    refuse_at(change.place, fmt::format("{} names a file, which no change in mid-stream can; give "
                                        "it at the start",
                                        change.key));
  }
  if (!setting.is_live()) {
    refuse_at(change.place,
              fmt::format("{} cannot change in mid-stream; give it at the start", change.key));
  }
}

}  // namespace

std::vector<Step> merged(std::vector<Step> steps, std::span<const Step> others) {
  std::optional<Duration> previous;
  for (const Step& other : others) {
    const auto later = std::ranges::upper_bound(steps, other.at, {}, &Step::at);
    // Two steps of one program stay apart, since they may set the same key.
    if (later != steps.begin() && later[-1].at == other.at && previous != other.at) {
      std::ranges::copy(other.changes, std::back_inserter(later[-1].changes));
    } else {
      steps.insert(later, other);
    }
    previous = other.at;
  }
  return steps;
}

Settings after(Settings settings, const Step& step) {
  const Sampling sampling = sampling_of(settings);
  const int depth = interleaver_depth(settings.fec());
  for (const Assignment& change : step.changes) {
    if (const int path = path_of_key(change.key).value_or(0); path >= path_count(settings)) {
      refuse_at(change.place, fmt::format("there is no {0} to change; a path that joins in "
                                          "mid-stream starts with {0}.down=true",
                                          kPathSections.at(path)));
    }
  }
  assign(settings, step.changes);
  std::ranges::for_each(step.changes, check_is_live);
  try {
    check_stages(settings);
    check_link(settings);
  } catch (const InputError& error) {
    refuse_at(step.place, error.what());
  }
  if (sampling_of(settings) != sampling)
    refuse_at(step.place,
              "fec.code cannot change to or from rs in mid-stream; give it at the start");
  if (interleaver_depth(settings.fec()) != depth)
    refuse_at(step.place,
              "fec.code cannot change in mid-stream under fec.depth; give it at the start");
  return settings;
}

std::vector<Settings> timeline(const Settings& settings) {
  std::vector<Settings> states = {settings};
  states.back().mutable_channel()->clear_schedule();
  for (const Step& step : parse_schedule(settings.channel().schedule())) {
    states.push_back(after(states.back(), step));
  }
  return states;
}

bool is_ever_used(const Setting& setting, std::span<const Settings> timeline,
                  const Sections& known) {
  return std::ranges::any_of(
      timeline, [&](const Settings& state) { return !setting.unmet_condition(state, known); });
}

LiveSettings::LiveSettings(const Settings& settings, Sections sections)
    : initial_(settings),
      sections_(std::move(sections)),
      steps_(parse_schedule(settings.channel().schedule())) {
  set_given(settings);
  for (Step& step : steps_) {
    std::erase_if(step.changes, [&](const Assignment& change) {
      return !find_setting(change.key).is_in(sections_);
    });
  }
  std::erase_if(steps_, [](const Step& step) { return step.changes.empty(); });
}

std::optional<Duration> LiveSettings::take_step(Time now) {
  if (!start_ || next_step_ == steps_.size() || steps_[next_step_].at > elapsed(now)) {
    return std::nullopt;
  }
  set_given(after(given_, steps_[next_step_]));
  return steps_[next_step_++].at;
}

std::vector<std::string> LiveSettings::change(std::span<const std::string> assignments, Time now) {
  Step step{
      std::max(elapsed(now), next_step_ > 0 ? steps_[next_step_ - 1].at : Duration{}), {}, ""};
  for (const std::string& text : assignments) {
    Assignment change = parse_assignment(text);
    if (!find_setting(change.key).is_in(sections_)) {
      throw InputError(fmt::format("{} belongs to another program; this one has the settings of {}",
                                   change.key, join(sections_, ", ")));
    }
    std::erase_if(step.changes, [&](const Assignment& other) { return other.key == change.key; });
    step.changes.push_back(std::move(change));
  }
  const Settings changed = after(given_, step);
  Settings later = changed;
  for (const Step& ahead : std::span(steps_).subspan(next_step_)) later = after(later, ahead);

  set_given(changed);
  std::vector<std::string> warnings;
  for (Assignment& change : step.changes) {
    const Setting& setting = find_setting(change.key);
    if (change.value == kUnset) continue;
    change.value = setting.get(given_).value_or(change.value);
    if (const auto condition = setting.unmet_condition(given_)) {
      warnings.push_back(fmt::format("{} has an effect only with {}", change.key, *condition));
    }
  }
  if (steps_.size() == kMostSteps) {
    warnings.push_back(fmt::format("the record keeps only the first {} changes", kMostSteps));
  } else if (!step.changes.empty()) {
    steps_.insert(steps_.begin() + static_cast<std::ptrdiff_t>(next_step_++), std::move(step));
  }
  return warnings;
}

void LiveSettings::set_given(Settings given) {
  given_ = std::move(given);
  given_.mutable_channel()->clear_schedule();
  in_effect_ = in_effect(given_);
}

Settings LiveSettings::history() const {
  Settings settings = initial_;
  settings.mutable_channel()->clear_schedule();
  if (!steps_.empty()) settings.mutable_channel()->set_schedule(schedule_text(steps_));
  return settings;
}

}  // namespace rainfade
