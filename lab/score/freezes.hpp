// Freezes, as W3C's "Identifiers for WebRTC's Statistics API" counts them: a gap between fresh
// pictures of at least max(3 x mean, mean + 150 ms), where the mean is of the 30 gaps before it.
//
// A run is judged from its first play-out to its end, so a screen that stays grey is frozen too.
#pragma once

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>

#include "common/base/time.hpp"
#include "lab/score/figures.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class Freezes {
 public:
  /// `period` is a picture's time.
  explicit Freezes(Duration period) : period_(period) {}

  /// Takes each play-out. Returns how long the screen has been still, if that makes a freeze: up to
  /// a fresh picture, or to the end of the turn of one that is not. Otherwise zero.
  Duration add(Time at, bool is_fresh) {
    end_ = at + period_;
    if (!start_) {
      start_ = changed_ = at;
      if (is_fresh) return {};
    }
    const Duration gap = (is_fresh ? at : end_) - changed_;
    const Duration frozen = is_freeze(gap) ? gap : Duration{};
    if (!is_fresh) return frozen;
    closed_.add(frozen);
    changed_ = at;
    gaps_.push_back(gap);
    if (gaps_.size() > kGapsInMean) gaps_.pop_front();
    return frozen;
  }

  void write(v1::Summary& summary) const {
    if (!start_) return;
    Tally all = closed_;
    if (is_freeze(end_ - changed_)) all.add(end_ - changed_);
    summary.set_freezes(all.count);
    summary.set_freeze_ms_max(to_milliseconds(all.longest));
    summary.set_freeze_percent(
        rounded(100 * to_milliseconds(all.total) / to_milliseconds(end_ - *start_)));
  }

 private:
  static constexpr std::size_t kGapsInMean = 30;
  static constexpr Duration kLeastExcess{150'000};

  /// At 10 or 20 pictures a second a whole number of them lies just on the threshold, and the
  /// rounding of timestamps must not decide.
  static constexpr Duration kRounding{200};

  struct Tally {
    void add(Duration frozen) {
      count += frozen > Duration{} ? 1 : 0;
      total += frozen;
      longest = std::max(longest, frozen);
    }

    std::int64_t count = 0;
    Duration total{};
    Duration longest{};
  };

  bool is_freeze(Duration gap) const {
    const Duration mean =
        gaps_.empty() ? period_
                      : std::accumulate(gaps_.begin(), gaps_.end(), Duration{}) / std::ssize(gaps_);
    return gap + kRounding >= std::max(3 * mean, mean + kLeastExcess);
  }

  Duration period_;
  std::optional<Time> start_;
  Time changed_;  // when the picture on the screen was put there
  Time end_;
  std::deque<Duration> gaps_;
  Tally closed_;
};

}  // namespace rainfade
