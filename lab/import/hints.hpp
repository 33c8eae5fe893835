// What the user tells `rainfade import` where an input does not say: columns, units and steps.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace rainfade::imported {

/// What a table's column may hold.
enum class Role : std::uint8_t { kTime, kRate, kDelay, kRtt, kLoss };

inline constexpr std::array<Role, 5> kRoles = {Role::kTime, Role::kRate, Role::kDelay, Role::kRtt,
                                               Role::kLoss};

/// As in "--rate".
std::string_view option_of(Role role);

struct Unit {
  std::string_view name;  ///< for people to read
  double scale;           ///< to milliseconds, kbit/s or a share
};

/// Nothing if `word` is no unit of that role. Case is ignored, but that a capital B before "ps" or
/// "/s" means bytes.
std::optional<Unit> find_unit(Role role, std::string_view word);

/// Those that the help offers, as in "s, ms or us".
std::string_view units_of(Role role);

struct ColumnHint {
  /// Reads COLUMN or COLUMN:UNIT. Throws InputError.
  static ColumnHint parse(Role role, const std::string& text);

  std::string column;  ///< a name, or a number from 1
  std::optional<Unit> unit;
};

struct Hints {
  std::map<Role, ColumnHint> columns;
  std::optional<double> step_ms;         ///< between rows or pings that carry no time
  std::optional<double> least_delay_ms;  ///< of a capture whose clocks cannot tell it
  std::optional<std::uint32_t> ssrc;
  std::optional<std::string> sent;  ///< the capture that was made at the sender

  /// The options that some input has had a use for.
  std::set<std::string_view> used;
};

}  // namespace rainfade::imported
