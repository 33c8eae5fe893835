#include "lab/import/clock_times.hpp"

#include <chrono>
#include <cmath>
#include <string>
#include <vector>

#include "common/base/text.hpp"

namespace rainfade::imported {
namespace {

constexpr double kDayMs = 86'400'000;

struct Digits {
  int value;
  std::size_t count;
  char before;
};

/// The runs of digits in `text`, each cut to its first nine.
std::vector<Digits> digits_in(std::string_view text) {
  constexpr std::string_view kFigures = "0123456789";
  std::vector<Digits> runs;
  for (std::size_t at = text.find_first_of(kFigures); at < text.size();) {
    const std::size_t end = std::min(text.find_first_not_of(kFigures, at), text.size());
    const std::string_view kept = text.substr(at, std::min<std::size_t>(end - at, 9));
    runs.push_back({parse_number<int>(kept).value_or(0), kept.size(), at > 0 ? text[at - 1] : ' '});
    at = text.find_first_of(kFigures, end);
  }
  return runs;
}

/// Days since 1970, of a date whose year comes first.
std::optional<double> day_number(const std::vector<Digits>& runs) {
  if (runs[1].value > 12 || runs[2].value > 31) return std::nullopt;
  const auto date = std::chrono::year(runs[0].value) / runs[1].value / runs[2].value;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count();
}

/// ISO 8601's ending of a time, as in "Z" or "+01:00".
struct Zone {
  std::size_t at;
  double ahead_ms;  // of UTC
};

std::optional<Zone> zone_of(std::string_view text) {
  const std::size_t sign = text.find_last_of("+-");
  if (sign != std::string_view::npos && sign > text.find(':')) {
    std::string digits(text.substr(sign + 1));
    std::erase(digits, ':');
    const auto number = parse_number<unsigned>(digits.size() == 2 ? digits + "00" : digits);
    if (!number || *number > 2359) return std::nullopt;
    const unsigned minutes = *number / 100 * 60 + *number % 100;
    return Zone{sign, (text[sign] == '-' ? -60'000.0 : 60'000.0) * minutes};
  }
  if (text.ends_with('Z') || text.ends_with("UTC")) return Zone{text.size(), 0};
  return std::nullopt;
}

}  // namespace

std::optional<double> ClockTimes::read(std::string_view text) {
  const std::optional<Zone> zone = zone_of(text);
  const std::vector<Digits> runs = digits_in(zone ? text.substr(0, zone->at) : text);
  const std::size_t first = runs.size() >= 6 ? 3 : 0;
  if (runs.size() < 3 || (first == 0 && (runs[1].before != ':' || runs[2].before != ':')))
    return std::nullopt;
  int hours = runs[first].value;
  const std::string words = lower_case(text);
  if (words.ends_with("am") || words.ends_with("pm"))
    hours = hours % 12 + (words.ends_with("pm") ? 12 : 0);
  if (hours > 23 || runs[first + 1].value > 59 || runs[first + 2].value > 60) return std::nullopt;
  double seconds = 3600.0 * hours + 60 * runs[first + 1].value + runs[first + 2].value;
  if (runs.size() > first + 3) {
    const auto [value, count, before] = runs[first + 3];
    // After a colon, three digits are milliseconds. Two may be a timecode's count of pictures.
    if (before == ':' && count < 3) return std::nullopt;
    if (before == '.' || before == ',' || before == ':') seconds += value / std::pow(10, count);
  }

  if (first > 0 && runs[0].count == 4) {
    const auto day = day_number(runs);
    if (!day) return std::nullopt;
    is_absolute_ = zone.has_value();
    return *day * kDayMs + 1000 * seconds - (zone ? zone->ahead_ms : 0);
  }
  if (1000 * seconds < latest_of_day_ms_ - kDayMs / 2) ++days_passed_;
  latest_of_day_ms_ = 1000 * seconds;
  return days_passed_ * kDayMs + latest_of_day_ms_;
}

}  // namespace rainfade::imported
