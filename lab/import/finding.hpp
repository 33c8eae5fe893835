// What `rainfade import` has learnt of a link from one input.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "channel/recorded/link_recording.hpp"
#include "channel/recorded/loss_pattern.hpp"

namespace rainfade::imported {

struct Sample {
  double ms;
  double value;  ///< in the unit of its column of channel.recording
};

/// In order of time. Each holds until the next, and the first from the start.
using Series = std::vector<Sample>;

struct Finding {
  std::string source;  ///< the file's name
  std::string format;  ///< in words, with the columns and units that were read

  std::map<Recorded, Series> series;
  double length_ms = 0;
  bool loss_gives_way = false;          ///< to that of any input with more datagrams to go by
  std::optional<double> start_date_ms;  ///< since 1970, if the input says

  /// Values in TOML, by key. Those of `guesses` give way to any other input's.
  std::map<std::string, std::string> settings;
  std::map<std::string, std::string> guesses;

  std::string trace;               ///< for channel.trace, or empty
  LossPattern losses;              ///< for channel.loss_pattern, or empty
  std::vector<std::string> notes;  ///< what it assumed, and what it cannot tell
};

/// `values` is not empty.
double median(std::vector<double> values);

/// Whether a loss is no likelier after another than anywhere else, to three standard deviations.
bool are_independent(double lost, double runs, double packets);

/// A number to six digits, as TOML and CSV take it.
std::string number_text(double value);

}  // namespace rainfade::imported
