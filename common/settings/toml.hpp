// Settings as TOML.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/assignment.hpp"

namespace rainfade {

inline constexpr std::string_view kScheduleKey = "channel.schedule";

/// What one file, or a command line, gives.
struct SettingsSource {
  std::vector<Assignment> assignments;  ///< by dotted key

  /// If one of those is a schedule, its steps, which know their lines.
  std::vector<Step> schedule;
};

/// Errors name `file_name` and the line. Throws InputError.
SettingsSource parse_toml(std::string_view text, const std::string& file_name);

/// The steps in the value of channel.schedule, which is a TOML array or empty. Throws InputError.
std::vector<Step> parse_schedule(std::string_view text);
std::string schedule_text(std::span<const Step> steps);

/// `text` in quotes.
std::string toml_string(const std::string& text);

/// Every setting that has an effect, so that the text repeats a run even if defaults change.
std::string to_toml(const Settings& settings);

}  // namespace rainfade
