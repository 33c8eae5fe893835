// The files that a link replays: Mahimahi traces and loss patterns.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {
namespace v1 {
class Settings;
}

/// The times of a link's chances to deliver, numbered from 0. They repeat for ever.
class CapacityTrace {
 public:
  /// A line for each chance, with its time in whole milliseconds. The last is also the period.
  /// Errors name `file_name` and the line. Throws InputError.
  CapacityTrace(std::string_view text, const std::string& file_name);

  Duration time_of(std::int64_t chance) const;

  /// The first chance at or after `time`.
  std::int64_t first_from(Duration time) const;

 private:
  std::vector<std::uint32_t> times_ms_;
};

/// Whether each datagram is lost. It is never empty.
using LossPattern = std::vector<bool>;

/// The characters 0 and 1, among any spaces, commas and line ends. Throws as CapacityTrace does.
LossPattern parse_loss_pattern(std::string_view text, const std::string& file_name);

struct Recordings {
  static constexpr std::size_t kLargestFile = 64 << 20;

  struct Direction {
    std::shared_ptr<const CapacityTrace> trace;
    std::shared_ptr<const LossPattern> losses;
  };

  /// Reads the files that `settings` name. Throws InputError.
  static Recordings load(const v1::Settings& settings);

  Direction forward;
  Direction reverse;
};

}  // namespace rainfade
