#include "lab/import/column_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/table_reader.hpp"
#include "common/base/text.hpp"
#include "lab/import/clock_times.hpp"
#include "lab/import/finding.hpp"

namespace rainfade::imported {
namespace {

/// The rows that are looked at to tell a column's kind.
constexpr int kRowsSurveyed = 2000;

/// The customs of two formats that have no header, and past which they are not believed: Pensieve's
/// throughput logs, in seconds and Mbit/s, and LeoCC's delay traces, in whole milliseconds.
constexpr double kMostUsualMbps = 300;
constexpr double kMostUsualStepSeconds = 30;
constexpr double kMostUsualDelayMs = 400;
constexpr double kUsualDelayStepMs = 10;

constexpr std::array<std::string_view, 13> kOtherQuantities = {
    "db",  "dbm", "path", "pathloss", "return", "packets", "count",
    "std", "sd",  "mdev", "var",      "seq",    "size"};

/// What a column's first rows hold.
struct Survey {
  std::string name;
  std::vector<double> numbers = {};
  bool has_clock_times = false;
  bool has_percent_signs = false;
};

/// Letters beyond ASCII, and the "?" for one that is not UTF-8, stay in their words. Otherwise the
/// micro sign of a unit would leave "s".
std::vector<std::string> words_of(const std::string& name) {
  std::string spaced;
  for (const unsigned char letter : name) {
    spaced += letter == '%' ? " % "
                            : std::string(1, std::isalnum(letter) != 0 || letter == '/' ||
                                                     letter == '?' || letter > 127
                                                 ? static_cast<char>(letter)
                                                 : ' ');
  }
  const auto words = split(spaced, ' ');
  return {words.begin(), words.end()};
}

std::optional<Unit> unit_in_name(Role role, const std::string& name) {
  for (const std::string& word : words_of(name)) {
    if (const auto unit = find_unit(role, word)) return unit;
  }
  return std::nullopt;
}

/// What a column's name suggests. "Latency" may be one way or both, and is taken for both.
std::vector<Role> roles_in_name(const std::string& name) {
  const std::string lower = lower_case(name);
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts,
                               [&](auto part) { return lower.find(part) != std::string::npos; });
  };
  // A radio's path loss, a count of packets, a delay's spread and a probe's own settings are no
  // quantities of a link.
  for (const std::string& word : words_of(lower)) {
    if (std::ranges::count(kOtherQuantities, word) > 0) return {};
  }
  if (has({"jitter", "varia", "stddev", "stdev", "deviation", "interval", "timeout"})) return {};
  if (has({"loss", "lost"})) return {Role::kLoss};
  if (has({"rtt", "ping"})) return {Role::kRtt};
  if (has({"delay", "owd"})) return {Role::kDelay};
  if (has({"latency"})) return {Role::kDelay, Role::kRtt};
  if (has({"rate", "throughput", "goodput", "capacity", "bandwidth"}) ||
      unit_in_name(Role::kRate, name))
    return {Role::kRate};
  const std::string first = words_of(lower).front();
  if (has({"time", "date", "elapsed"}) || first == "t" || first == "ts" ||
      find_unit(Role::kTime, lower))
    return {Role::kTime};
  if (has({"upload", "download", "uplink", "downlink"})) return {Role::kRate};
  return {};
}

/// A count since 1970 shows its unit by its size.
std::optional<Unit> unit_of_date(double count) {
  for (const char* name : {"s", "ms", "us", "ns"}) {
    const Unit unit = *find_unit(Role::kTime, name);
    if (count * unit.scale > 9e11 && count * unit.scale < 5e12) return unit;
  }
  return std::nullopt;
}

class Chooser {
 public:
  Chooser(std::string_view text, const std::string& file_name, Hints& hints)
      : file_name_(file_name), hints_(hints) {
    TableReader table(text, file_name);
    if (!table.next()) table.refuse("the file is empty");
    choice_.has_header = std::ranges::none_of(table.cells(), [&](std::string_view cell) {
      return table.share(cell) || ClockTimes().read(cell);
    });
    for (const std::string_view cell : table.cells())
      surveys_.push_back({choice_.has_header ? valid_utf8(cell.substr(0, 80)) : ""});
    if (choice_.has_header && !table.next())
      table.refuse(
          "this is no format that `rainfade import --help` lists, or a table with no rows");
    for (int row = 0; row == 0 || (row < kRowsSurveyed && table.next()); ++row) survey(table);
  }

  ColumnChoice choose() {
    for (const auto& [role, hint] : hints_.columns) follow(role, hint);
    const bool has_values = chosen_.size() > chosen_.count(Role::kTime);
    if (choice_.has_header) {
      for (const Role role : kRoles) {
        if (!chosen_.contains(role) && (role == Role::kTime || !has_values)) guess_by_name(role);
      }
    } else {
      guess_by_custom(has_values);
    }
    for (const auto& [role, column] : chosen_) settle_unit(role, column);
    if (questions_.empty() && chosen_.size() == chosen_.count(Role::kTime))
      questions_.emplace_back(
          "which columns are the link's? Name them with --rate, --delay, --rtt or --loss "
          "COLUMN:UNIT");
    if (!chosen_.contains(Role::kTime)) settle_step();
    if (questions_.empty()) return choice_;
    std::vector<std::string> names;
    for (std::size_t place = 0; place < std::min<std::size_t>(surveys_.size(), 40); ++place)
      names.push_back(name_of(place));
    throw InputError(fmt::format("{}: {}. The columns are {}", file_name_,
                                 join(questions_, ". And "), join(names, ", ")));
  }

 private:
  void survey(const TableReader& table) {
    for (std::size_t place = 0; place < surveys_.size(); ++place) {
      const std::string_view cell = table.cell(place);
      Survey& survey = surveys_[place];
      survey.has_percent_signs |= cell.ends_with('%');
      if (const auto number = table.number(cell)) {
        survey.numbers.push_back(*number);
      } else {
        survey.has_clock_times |= ClockTimes().read(cell).has_value();
      }
    }
  }

  std::string name_of(std::size_t place) const {
    return choice_.has_header ? surveys_[place].name : std::to_string(place + 1);
  }

  void take(Role role, std::size_t place, std::optional<Unit> unit = std::nullopt) {
    chosen_[role] = {place, choice_.has_header ? name_of(place) : "column " + name_of(place), unit};
  }

  /// A hint for a column that this table lacks may be another input's.
  void follow(Role role, const ColumnHint& hint) {
    const auto named =
        std::ranges::find(surveys_, lower_case(hint.column),
                          [](const Survey& survey) { return lower_case(survey.name); });
    const std::size_t place = named != surveys_.end()
                                  ? named - surveys_.begin()
                                  : parse_number<std::size_t>(hint.column).value_or(0) - 1;
    if (place >= surveys_.size()) return;
    take(role, place, hint.unit);
    hints_.used.insert(option_of(role));
  }

  void guess_by_name(Role role) {
    std::vector<std::string> names;
    std::size_t found = 0;
    bool is_sure = true;
    for (std::size_t place = 0; place < surveys_.size(); ++place) {
      const std::vector<Role> roles = roles_in_name(surveys_[place].name);
      const bool holds_times = surveys_[place].has_clock_times || !surveys_[place].numbers.empty();
      if (roles.empty() || roles.front() != role || (role == Role::kTime && !holds_times)) continue;
      names.push_back(name_of(found = place));
      is_sure &= roles.size() == 1;
    }
    if (names.size() == 1 && is_sure) return take(role, found);
    if (names.empty()) return;
    questions_.push_back(
        is_sure ? fmt::format("is it {}? Say with {} {}:UNIT, in {}", join(names, " or "),
                              option_of(role), shell_word(names.back()), units_of(role))
                : fmt::format(
                      "is {0} one way or the round trip? Say with --delay {1}:ms or --rtt {1}:ms",
                      names.back(), shell_word(names.back())));
  }

  void guess_by_custom(bool has_values) {
    const std::vector<double>& first = surveys_.front().numbers;
    const bool is_free =
        std::ranges::none_of(chosen_, [](const auto& one) { return one.second.place == 0; });
    if (surveys_.size() > 1 && !chosen_.contains(Role::kTime) && is_free && !hints_.step_ms)
      take(Role::kTime, 0);
    if (surveys_.size() == 2 && first.size() > 1 && chosen_.contains(Role::kTime)) {
      const double step = (first.back() - first.front()) / static_cast<double>(first.size() - 1);
      Column& time = chosen_.at(Role::kTime);
      if (!time.unit && !unit_of_date(first.front()) && step <= kMostUsualStepSeconds) {
        time.unit = find_unit(Role::kTime, "s");
        choice_.assumption = "times are taken for seconds, and --time 1:UNIT says otherwise";
      }
    }
    if (has_values || surveys_.size() > 2 || surveys_.back().numbers.empty()) return;
    const std::vector<double>& values = surveys_.back().numbers;
    if (surveys_.size() == 2) {
      take(Role::kRate, 1,
           median(values) <= kMostUsualMbps ? find_unit(Role::kRate, "mbps") : std::nullopt);
      choice_.assumption =
          "it is taken for a throughput log; if not, say what it is with --time 1:UNIT, and "
          "--rate, --delay or --rtt 2:UNIT";
    } else if (median(values) <= kMostUsualDelayMs && std::ranges::all_of(values, [](double value) {
                 return value == std::floor(value);
               })) {
      take(Role::kDelay, 0, find_unit(Role::kDelay, "ms"));
      choice_.step_ms = kUsualDelayStepMs;
      choice_.assumption =
          "it is taken for a trace of one-way delay; if not, say what it is with --step MS, and "
          "--rate or --rtt 1:UNIT";
    }
  }

  void settle_unit(Role role, Column column) {
    const Survey& survey = surveys_[column.place];
    if (!column.unit) column.unit = unit_in_name(role, survey.name);
    if (!column.unit && role == Role::kTime && !survey.numbers.empty())
      column.unit = unit_of_date(survey.numbers.front());
    if (!column.unit && role == Role::kLoss) {
      if (survey.has_percent_signs) column.unit = find_unit(role, "percent");
      // As in a recording of our own.
      if (!column.unit && survey.name == "loss" && surveys_.front().name == "time_ms")
        column.unit = find_unit(role, "share");
    }
    if (role == Role::kTime && survey.has_clock_times) {
      column.unit.reset();
    } else if (role == Role::kTime && survey.numbers.empty()) {
      questions_.push_back(column.name +
                           " holds neither numbers nor hours, minutes and seconds; save it in "
                           "full, or take it out and give --step MS");
    } else if (!column.unit) {
      questions_.push_back(fmt::format("what is the unit of {}? Say with {} {}:UNIT, in {}",
                                       column.name, option_of(role),
                                       shell_word(name_of(column.place)), units_of(role)));
    }
    choice_.columns[role] = column;
  }

  void settle_step() {
    if (hints_.step_ms) hints_.used.insert("--step");
    choice_.step_ms = hints_.step_ms.value_or(choice_.step_ms);
    if (choice_.step_ms == 0)
      questions_.emplace_back(
          "when is each row? Say with --time COLUMN, or give the time between rows with --step MS");
  }

  const std::string& file_name_;
  Hints& hints_;
  std::vector<Survey> surveys_;
  std::map<Role, Column> chosen_;
  std::vector<std::string> questions_;
  ColumnChoice choice_;
};

}  // namespace

ColumnChoice choose_columns(std::string_view text, const std::string& file_name, Hints& hints) {
  return Chooser(text, file_name, hints).choose();
}

bool is_blank_cell(std::string_view cell) {
  constexpr std::array<std::string_view, 8> kBlanks = {"",    "-",    "--",  "na",
                                                       "n/a", "#n/a", "nan", "null"};
  return cell.size() <= 4 && std::ranges::count(kBlanks, lower_case(cell)) > 0;
}

}  // namespace rainfade::imported
