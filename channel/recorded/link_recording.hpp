// The file of channel.recording: a link's capacity, delay and loss on the clock. Each row holds
// until the next, the last for as long as the one before it, and then it all repeats.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {

struct RecordedSpread;

/// What a recording may have a column of.
enum class Recorded : std::uint8_t { kRate, kDelay, kLoss };

struct RecordedColumn {
  Recorded quantity;
  std::string_view name;  ///< also that of the setting which it replaces
  double most;
};

inline constexpr std::array<RecordedColumn, 3> kRecordedColumns = {
    {{Recorded::kRate, "rate_kbps", 1e8},
     {Recorded::kDelay, "delay_ms", 60'000},
     {Recorded::kLoss, "loss", 1}}};

class LinkRecording {
 public:
  static constexpr double kLongestMs = 1e9;

  /// Errors name `file_name` and the line. Throws InputError.
  LinkRecording(std::string_view text, const std::string& file_name);

  bool has(Recorded quantity) const { return !column(quantity).empty(); }

  /// It must have the column. Here and below a time counts from the first row, and may be negative.
  double at(Recorded quantity, Duration time) const;
  double mean(Recorded quantity) const;
  double most(Recorded quantity) const;

  Duration period() const { return starts_.back(); }
  RecordedSpread spread() const;

  /// What the link can carry from time 0 on. These three need the column of rates.
  double bytes_until(FineDuration time) const;

  /// The earliest time at which bytes_until() reaches `bytes`.
  FineDuration time_of_bytes(double bytes) const;

  /// The first moment, from `time` on, at which the rate is above 0.
  FineDuration next_capacity(FineDuration time) const;

 private:
  struct Place {
    double round;
    std::size_t row;
    FineDuration into_row;
  };

  const std::vector<double>& column(Recorded quantity) const {
    return columns_[static_cast<std::size_t>(quantity)];
  }
  Place place_of(FineDuration time) const;
  double bytes_per_microsecond(std::size_t row) const;

  std::vector<Duration> starts_;  // of each row, and then the end of the last
  std::array<std::vector<double>, kRecordedColumns.size()> columns_;
  std::vector<double> bytes_before_;  // each of starts_
};

}  // namespace rainfade
