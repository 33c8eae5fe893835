#include "channel/recorded/link_recording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/base/error.hpp"
#include "common/base/table_reader.hpp"
#include "common/base/text.hpp"
#include "common/settings/link_rules.hpp"

namespace rainfade {
namespace {

/// A datagram that ends just as the link stalls must not be held over by a rounding error.
constexpr double kRoundingBytes = 1e-4;

/// A rate under one bit a second counts as 0.
constexpr double kLeastKbps = 1e-3;

/// Where each column lies in a row.
struct RecordingHeader {
  explicit RecordingHeader(const TableReader& table) : width(table.cells().size()) {
    for (std::size_t place = 0; place < width; ++place) {
      const std::string name = lower_case(table.cell(place));
      const auto* known = std::ranges::find(kRecordedColumns, name, &RecordedColumn::name);
      if (name != "time_ms" && known == kRecordedColumns.end()) {
        table.refuse(excerpt(table.cell(place)) +
                     " is not one of the columns time_ms, rate_kbps, delay_ms and loss; "
                     "`rainfade import` reads other formats");
      }
      auto& slot = name == "time_ms" ? time : values[known - kRecordedColumns.begin()];
      if (slot) table.refuse(name + " is there twice; keep one");
      slot = place;
    }
    if (!time || width < 2)
      table.refuse("a recording needs time_ms, and at least one of rate_kbps, delay_ms and loss");
  }

  std::size_t width;
  std::optional<std::size_t> time;
  std::array<std::optional<std::size_t>, kRecordedColumns.size()> values;
};

/// An empty cell keeps the value of the row above.
double recorded_value(const TableReader& table, std::string_view cell, const RecordedColumn& column,
                      const std::vector<double>& earlier) {
  if (cell.empty() && !earlier.empty()) return earlier.back();
  const auto value = column.quantity == Recorded::kLoss ? table.share(cell) : table.number(cell);
  if (!value || *value < 0 || *value > column.most) {
    table.refuse_thousands(cell);
    table.refuse(fmt::format("{} cannot be {}; give a plain number from 0 to {}{}", column.name,
                             excerpt(cell), column.most,
                             column.quantity == Recorded::kLoss ? ", or 0% to 100%" : ""));
  }
  return column.quantity == Recorded::kRate && *value < kLeastKbps ? 0 : *value;
}

}  // namespace

LinkRecording::LinkRecording(std::string_view text, const std::string& file_name) {
  TableReader table(text, file_name);
  if (!table.next()) table.refuse("the recording is empty; start it with time_ms,rate_kbps");
  const RecordingHeader header(table);
  for (std::optional<double> first_ms; table.next();) {
    table.check_width(header.width);
    const auto time_ms = table.number(table.cell(*header.time));
    if (!time_ms) {
      table.refuse_thousands(table.cell(*header.time));
      table.refuse(excerpt(table.cell(*header.time)) + " is not a time in milliseconds");
    }
    first_ms = first_ms.value_or(*time_ms);
    if (*time_ms - *first_ms > kLongestMs)
      table.refuse(fmt::format("a recording may last at most {} ms; shorten it", kLongestMs));
    const Duration start = from_milliseconds(std::max(*time_ms - *first_ms, -1.0));
    if (!starts_.empty() && start < starts_.back())
      table.refuse("this row is earlier than the one before; put the times in order");
    starts_.push_back(start);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!header.values[i]) continue;
      columns_[i].push_back(
          recorded_value(table, table.cell(*header.values[i]), kRecordedColumns[i], columns_[i]));
    }
  }
  if (starts_.empty()) table.refuse("the recording has no rows; add at least one");
  const auto last = std::ranges::lower_bound(starts_, starts_.back());
  starts_.push_back(last == starts_.begin() ? std::chrono::seconds(1) : 2 * *last - last[-1]);

  if (!has(Recorded::kRate)) return;
  bytes_before_.assign(1, 0);
  for (std::size_t row = 0; row + 1 < starts_.size(); ++row) {
    const FineDuration length = starts_[row + 1] - starts_[row];
    bytes_before_.push_back(bytes_before_.back() + bytes_per_microsecond(row) * length.count());
  }
  if (bytes_before_.back() == 0)
    table.refuse("rate_kbps is 0 throughout, so nothing would ever cross; check the column");
}

double LinkRecording::at(Recorded quantity, Duration time) const {
  return column(quantity)[place_of(time).row];
}

double LinkRecording::mean(Recorded quantity) const {
  double sum = 0;
  for (std::size_t row = 0; row < column(quantity).size(); ++row)
    sum += column(quantity)[row] * to_milliseconds(starts_[row + 1] - starts_[row]);
  return sum / to_milliseconds(period());
}

double LinkRecording::most(Recorded quantity) const { return std::ranges::max(column(quantity)); }

RecordedSpread LinkRecording::spread() const {
  RecordedSpread spread;
  const std::vector<double>& delays = column(Recorded::kDelay);
  if (!delays.empty()) spread.least_delay_ms = std::ranges::min(delays);
  for (std::size_t row = 0; row < delays.size(); ++row) {
    const double rise_ms = delays[(row + 1) % delays.size()] - delays[row];
    spread.delay_rise_ms = std::max(spread.delay_rise_ms, rise_ms);
    spread.delay_fall_ms = std::max(spread.delay_fall_ms, -rise_ms);
  }
  double stall_ms = 0;
  for (std::size_t row = 0; row < column(Recorded::kRate).size(); ++row) {
    const double kbps = column(Recorded::kRate)[row];
    stall_ms = kbps > 0 ? 0 : stall_ms + to_milliseconds(starts_[row + 1] - starts_[row]);
    spread.longest_stall_ms = std::max(spread.longest_stall_ms, stall_ms);
    if (kbps > 0 && (spread.least_kbps == 0 || kbps < spread.least_kbps)) spread.least_kbps = kbps;
  }
  return spread;
}

double LinkRecording::bytes_until(FineDuration time) const {
  const auto [round, row, into_row] = place_of(time);
  return round * bytes_before_.back() + bytes_before_[row] +
         bytes_per_microsecond(row) * into_row.count();
}

FineDuration LinkRecording::time_of_bytes(double bytes) const {
  const double round = std::floor((bytes - kRoundingBytes) / bytes_before_.back());
  const double within = bytes - round * bytes_before_.back();
  const double sought =
      std::clamp(within - kRoundingBytes, 0.0, std::nextafter(bytes_before_.back(), 0.0));
  const auto row = std::ranges::upper_bound(bytes_before_, sought) - bytes_before_.begin() - 1;
  const FineDuration into_row{(within - bytes_before_[row]) / bytes_per_microsecond(row)};
  return round * FineDuration(period()) +
         std::min<FineDuration>(starts_[row] + into_row, starts_[row + 1]);
}

FineDuration LinkRecording::next_capacity(FineDuration time) const {
  const auto [round, row, into_row] = place_of(time);
  if (bytes_per_microsecond(row) > 0) return time;
  const bool wraps = bytes_before_[row] == bytes_before_.back();
  const auto after = std::ranges::upper_bound(bytes_before_, wraps ? 0 : bytes_before_[row]);
  return (round + (wraps ? 1 : 0)) * FineDuration(period()) +
         starts_[after - bytes_before_.begin() - 1];
}

LinkRecording::Place LinkRecording::place_of(FineDuration time) const {
  const double round = std::floor(time / FineDuration(period()));
  const FineDuration within = time - round * FineDuration(period());
  const auto after = std::upper_bound(starts_.begin() + 1, starts_.end() - 1, within);
  return {round, static_cast<std::size_t>(after - starts_.begin() - 1), within - after[-1]};
}

double LinkRecording::bytes_per_microsecond(std::size_t row) const {
  return column(Recorded::kRate)[row] / 8000;
}

}  // namespace rainfade
