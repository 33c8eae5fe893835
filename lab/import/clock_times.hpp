// Dates and times of day, as loggers and spreadsheets write them.
#pragma once

#include <optional>
#include <string_view>

namespace rainfade::imported {

/// Reads the cells of one column in turn. A date counts only if its year comes first, since 02/03
/// may be either of two days. Without one, a time that falls by over twelve hours is the next
/// day's.
class ClockTimes {
 public:
  /// In milliseconds from some fixed moment. Nothing if `text` has no hours, minutes and seconds.
  std::optional<double> read(std::string_view text);

  /// Whether the latest had a date and a zone, and so counts from 1970 in UTC.
  bool is_absolute() const { return is_absolute_; }

 private:
  bool is_absolute_ = false;
  double days_passed_ = 0;
  double latest_of_day_ms_ = 0;
};

}  // namespace rainfade::imported
