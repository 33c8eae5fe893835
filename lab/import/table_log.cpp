#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/table_reader.hpp"
#include "common/base/text.hpp"
#include "lab/import/clock_times.hpp"
#include "lab/import/column_choice.hpp"
#include "lab/import/readers.hpp"

namespace rainfade::imported {
namespace {

/// A gap between rows is worth a word if it is this many times the usual one.
constexpr double kLongGapSteps = 1.9;

Recorded quantity_of(Role role) {
  if (role == Role::kRate) return Recorded::kRate;
  return role == Role::kLoss ? Recorded::kLoss : Recorded::kDelay;
}

std::string_view meaning_of(Role role) {
  constexpr std::array<std::string_view, 5> kMeanings = {"time", "capacity", "one-way delay", "RTT",
                                                         "loss"};
  return kMeanings[static_cast<std::size_t>(role)];
}

class TableLog {
 public:
  TableLog(std::string_view text, const std::string& file_name, ColumnChoice choice)
      : table_(text, file_name), choice_(std::move(choice)) {
    finding_.source = file_name;
    if (choice_.columns.contains(Role::kDelay)) choice_.columns.erase(Role::kRtt);
  }

  Finding read() {
    table_.next();
    const std::size_t width = table_.cells().size();
    for (bool has_row = !choice_.has_header || table_.next(); has_row; has_row = table_.next()) {
      table_.check_width(width);
      const double ms = time_of_row();
      for (const auto& [role, column] : choice_.columns) {
        if (role != Role::kTime) add_cell(role, column, ms);
      }
    }
    for (const auto& [role, column] : choice_.columns) {
      if (role != Role::kTime && !finding_.series.contains(quantity_of(role)))
        table_.refuse(column.name + " has no number in any row; leave it out");
    }
    describe();
    return finding_;
  }

 private:
  /// From the first row.
  double time_of_row() {
    double ms = choice_.step_ms * static_cast<double>(rows_++);
    if (const auto column = choice_.columns.find(Role::kTime); column != choice_.columns.end()) {
      const std::string_view cell = table_.cell(column->second.place);
      const std::optional<Unit>& unit = column->second.unit;
      const std::optional<double> time = unit ? table_.number(cell) : clock_.read(cell);
      table_.refuse_thousands(cell);
      if (!time) table_.refuse(excerpt(cell) + " is not a time like those above it");
      ms = *time * (unit ? unit->scale : 1);
      if (first_ms_ && ms - *first_ms_ == latest_ms_ &&
          lower_case(cell).find("e+") != std::string::npos)
        table_.refuse(excerpt(cell) +
                      " has lost its last digits, as a spreadsheet rounds a long number; save the "
                      "column in full");
      // A date with no zone cannot be lined up with another input.
      if (!first_ms_ && (unit ? ms > 9e11 && unit->name != "days" : clock_.is_absolute()))
        finding_.start_date_ms = ms;
    }
    first_ms_ = first_ms_.value_or(ms);
    ms -= *first_ms_;
    if (ms < latest_ms_)
      table_.refuse(
          "this row is earlier than the one before; put the times in order, each in one cell with "
          "its date");
    if (!(ms <= LinkRecording::kLongestMs))
      table_.refuse(fmt::format("a recording may last at most {} ms; check the unit of time",
                                LinkRecording::kLongestMs));
    if (ms > latest_ms_) steps_ms_.push_back(ms - latest_ms_);
    return latest_ms_ = ms;
  }

  /// Rows with one time share it, as their mean.
  void add_cell(Role role, const Column& column, double ms) {
    const std::string_view cell = table_.cell(column.place);
    if (is_blank_cell(cell)) return void(++blanks_);
    const bool has_sign = role == Role::kLoss && cell.ends_with('%');
    const std::optional<double> number = has_sign ? table_.share(cell) : table_.number(cell);
    const double value =
        number.value_or(-1) * (has_sign ? 1 : column.unit->scale) * (role == Role::kRtt ? 0.5 : 1);
    const Recorded quantity = quantity_of(role);
    if (value < 0 || value > kRecordedColumns[static_cast<std::size_t>(quantity)].most) {
      table_.refuse_thousands(cell);
      table_.refuse(fmt::format("{} cannot be {}, as {} in {}; mend the cell, or check the unit",
                                column.name, excerpt(cell), meaning_of(role), column.unit->name));
    }
    Series& series = finding_.series[quantity];
    double& sharing = sharing_[quantity];
    if (series.empty() || series.back().ms < ms) {
      series.push_back({ms, value});
      sharing = 1;
    } else {
      series.back().value += (value - series.back().value) / ++sharing;
      ++repeats_;
    }
  }

  void describe() {
    const double step_ms = steps_ms_.empty() ? 1000 : median(steps_ms_);
    finding_.length_ms = latest_ms_ + step_ms;
    std::vector<std::string> parts;
    for (const auto& [role, column] : choice_.columns) {
      parts.push_back(fmt::format("{} is {}{}", column.name, meaning_of(role),
                                  column.unit ? fmt::format(" in {}", column.unit->name) : ""));
    }
    finding_.format = fmt::format("a table of {} rows, {} ms apart; {}", rows_,
                                  number_text(step_ms), join(parts, ", "));
    std::vector<std::string>& notes = finding_.notes;
    if (!choice_.assumption.empty()) notes.push_back(choice_.assumption);
    if (repeats_ > 0) notes.emplace_back("rows that share a time are averaged");
    if (blanks_ > 0)
      notes.push_back(
          fmt::format("empty cells take the nearest value above, or the first below: {}", blanks_));
    if (const double longest = steps_ms_.empty() ? 0 : std::ranges::max(steps_ms_);
        longest > kLongGapSteps * step_ms)
      notes.push_back(fmt::format("a row holds through the gap after it, of up to {} ms",
                                  number_text(longest)));
    if (choice_.columns.contains(Role::kRtt))
      notes.emplace_back("each way is given half of the RTT");
    if (choice_.columns.contains(Role::kRate))
      notes.emplace_back("a logged rate is the capacity only if the traffic filled the link");
  }

  TableReader table_;
  ColumnChoice choice_;
  Finding finding_;
  ClockTimes clock_;
  std::optional<double> first_ms_;
  double latest_ms_ = 0;
  std::vector<double> steps_ms_;
  std::map<Recorded, double> sharing_;  // the rows in the latest sample of each series
  std::int64_t rows_ = 0;
  std::int64_t blanks_ = 0;
  std::int64_t repeats_ = 0;
};

}  // namespace

Finding read_table(std::string_view text, const std::string& file_name, Hints& hints) {
  return TableLog(text, file_name, choose_columns(text, file_name, hints)).read();
}

}  // namespace rainfade::imported
