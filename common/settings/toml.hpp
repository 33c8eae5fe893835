// Settings as TOML.
#pragma once

#include <optional>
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

/// The section of a path whose schedule `key` is. Nothing for any other key.
std::optional<std::string_view> section_of_schedule(std::string_view key);

/// Whether it is a path's `cross`.
bool is_key_of_flows(std::string_view key);

/// The steps in the value of a schedule, which is a TOML array or empty. A key with no section is
/// of `section`. Throws InputError.
std::vector<Step> parse_schedule(std::string_view text, std::string_view section = "channel");
std::string schedule_text(std::span<const Step> steps, std::string_view section = "channel");

/// `text` in quotes.
std::string toml_string(const std::string& text);

/// Every setting that has an effect, so that the text repeats a run even if defaults change.
std::string to_toml(const Settings& settings);

}  // namespace rainfade
