// A Mahimahi trace (Netravali and others, "Mahimahi: Accurate Record-and-Replay for HTTP"): the
// times of a link's chances to deliver 1500 bytes, numbered from 0. They repeat for ever.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"

namespace rainfade {

class CapacityTrace {
 public:
  static constexpr std::int64_t kBytesPerChance = 1500;

  /// A line for each chance, with its time in whole milliseconds. The last is also the period.
  /// Errors name `file_name` and the line. Throws InputError.
  CapacityTrace(std::string_view text, const std::string& file_name);

  Duration time_of(std::int64_t chance) const;

  /// The first chance at or after `time`.
  std::int64_t first_from(Duration time) const;

  /// Of one round.
  std::int64_t chances() const { return std::ssize(times_ms_); }
  Duration period() const { return std::chrono::milliseconds(times_ms_.back()); }
  double mean_kbps() const;

  /// Whether the lines are more likely rates that happen to rise: read as times they give a link
  /// that carries next to nothing, or one that opens with a long silence.
  bool may_be_rates() const;

 private:
  std::vector<std::uint32_t> times_ms_;
};

}  // namespace rainfade
