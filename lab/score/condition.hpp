// Conditions on a run's figures, such as freeze_percent>1, and the gate that --fail-if makes of
// them.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/program/command_line.hpp"
#include "proto/record.pb.h"

namespace rainfade {

/// Throws InputError unless `key` is a measure, or a number in summary.json. `option` leads the
/// error.
void check_figure_key(std::string_view key, std::string_view option);

/// Nothing if the figure is null.
std::optional<double> figure_of(std::string_view key, const v1::Summary& summary);

/// The mean of a figure over seeds, pooled if it is of that kind. Nothing if any of them is null.
std::optional<double> mean_figure(std::string_view key,
                                  const std::vector<std::optional<double>>& by_seed);

struct Condition {
  /// Reads a key, one of < <= > >= == !=, and a number. Throws InputError, led by `option`.
  /// `more_keys` are allowed beside those of any run.
  static Condition parse(std::string_view text, std::string_view option,
                         std::span<const std::string> more_keys = {});

  bool holds(double figure) const;
  std::string text() const;

  std::string key;
  std::string relation;
  double bound = 0;
};

class Gate {
 public:
  using Figures = std::function<std::optional<double>(const std::string& key)>;

  /// Adds --fail-if. Call parse() once the line has been read, before any work.
  void add_to(CommandLine& line);
  void parse(const std::vector<std::string>& more_keys = {});

  bool is_empty() const { return texts_.empty(); }

  /// Notes each condition that holds or whose figure is null. `place` names them in a sweep.
  void judge(const Figures& figures, const std::string& place = "");

  /// Throws ConditionError if any was noted.
  void close() const;

  /// The last two together, for one run.
  void judge_run(const v1::Summary& summary);

 private:
  std::vector<std::string> texts_;
  std::vector<Condition> conditions_;
  std::vector<std::string> failures_;
};

}  // namespace rainfade
