// Settings that change in mid-stream, by channel.schedule or on request.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/settings/assignment.hpp"

namespace rainfade {

inline constexpr std::size_t kMostSteps = 1000;

/// `rainfade run` hands a schedule on as one argument, and Linux limits those to 128 KiB.
inline constexpr std::size_t kLongestScheduleText = 120'000;

/// The steps of two programs' schedules, in one.
std::vector<Step> merged(std::vector<Step> steps, std::span<const Step> others);

/// `settings` after `step`. Throws InputError if a setting cannot change in mid-stream, or if the
/// result cannot work.
Settings after(Settings settings, const Step& step);

/// The settings at the start, and after each step of their schedule.
std::vector<Settings> timeline(const Settings& settings);

/// `known` is as Setting::unmet_condition() takes it.
bool is_ever_used(const Setting& setting, std::span<const Settings> timeline,
                  const Sections& known = {});

/// A core's settings as they stand now.
class LiveSettings {
 public:
  /// Only the settings of `sections` are changed.
  LiveSettings(const Settings& settings, Sections sections);

  /// As in_effect() gives them.
  const Settings& current() const { return in_effect_; }

  /// The schedule counts from the first call.
  void start(Time now) { start_ = start_.value_or(now); }
  std::optional<Time> started_at() const { return start_; }
  bool has_started() const { return start_.has_value(); }
  Duration elapsed(Time now) const { return start_ ? now - *start_ : Duration{}; }

  /// When the next step is due, once the schedule has started.
  std::optional<Time> next_step() const {
    if (!start_ || next_step_ == steps_.size()) return std::nullopt;
    return *start_ + steps_[next_step_].at;
  }

  /// Takes the next step if it is due, and returns its time.
  std::optional<Duration> take_step(Time now);

  void take_due_steps(Time now) {
    while (take_step(now)) {
    }
  }

  /// Makes all of the "key=value" changes and returns any warnings, or throws InputError and makes
  /// none. Steps that are due must have been taken.
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);

  /// The settings at the start, with the changes since then in their schedule.
  Settings history() const;

 private:
  void set_given(Settings given);

  Settings initial_;
  Settings given_;  // a change may yet give an effect to those that have none
  Settings in_effect_;
  Sections sections_;
  std::vector<Step> steps_;
  std::size_t next_step_ = 0;
  std::optional<Time> start_;
};

}  // namespace rainfade
