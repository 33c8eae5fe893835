#include "common/settings/assignment.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/text.hpp"
#include "common/settings/paths.hpp"
#include "common/settings/schedule.hpp"

namespace rainfade {
namespace {

/// Some things can be set in two ways. A source that gives one of them clears the other.
void keep_newer_ways(v1::ChannelSettings& link, const std::string& section,
                     std::span<const Assignment> assignments) {
  const auto given = [&](const char* name) {
    return std::ranges::any_of(assignments, [&](const Assignment& assignment) {
      return assignment.key == section + name && assignment.value != kUnset;
    });
  };
  if (given(".burst_ms") && !given(".burst")) link.clear_burst();
  if (given(".burst") && !given(".burst_ms")) link.clear_burst_ms();
  if (given(".queue_ms") && !given(".queue_bytes")) link.clear_queue_bytes();
  if (link.radio() == "none" || !link.has_snr_db() || link.ber() == 0) return;
  if (given(".snr_db") && !given(".ber")) link.clear_ber();
  if (given(".ber") && !given(".snr_db")) link.clear_snr_db();
}

}  // namespace

Assignment parse_assignment(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format(
        "unexpected argument '{}'; a setting is written key=value, and --help lists the options",
        text.substr(0, 80)));
  }
  return {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1))),
          ""};
}

void refuse_at(const std::string& place, std::string_view text) {
  throw InputError(fmt::format("{}{}{}", place, place.empty() ? "" : ": ", text));
}

void assign(Settings& settings, std::span<const Assignment> assignments) {
  for (const Assignment& assignment : assignments) {
    try {
      const Setting& setting = find_setting(assignment.key);
      setting.set(settings,
                  setting.holds_path() ? from_portable_name(assignment.value) : assignment.value);
    } catch (const InputError& error) {
      refuse_at(assignment.place, error.what());
    }
  }
  for (int path = 0; path < path_count(settings); ++path)
    keep_newer_ways(link_to_change(settings, path), std::string(kPathSections.at(path)),
                    assignments);
  keep_newer_ways(*settings.mutable_reverse(), "reverse", assignments);
}

std::vector<Assignment> effective_assignments(const Settings& settings, const Sections& sections) {
  const std::vector<Settings> states = timeline(settings);
  std::vector<Assignment> assignments;
  for (const Setting& setting : all_settings()) {
    const auto value = setting.get(settings);
    // Left unset, reverse.delay_ms follows channel.delay_ms and not its default.
    const bool follows = setting.section() == kReverse && !setting.is_set(settings);
    if (value && !follows && (sections.empty() || setting.is_in(sections)) &&
        is_ever_used(setting, states)) {
      assignments.push_back(
          {setting.key(), setting.holds_path() ? portable_name(*value) : *value, ""});
    }
  }
  return assignments;
}

}  // namespace rainfade
