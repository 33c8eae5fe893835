// The age of what is on the screen: at each play-out, the time since the newest fresh picture was
// captured. Before the first of those, it counts from the capture of the stream's first.
#pragma once

#include <optional>
#include <vector>

#include "common/base/time.hpp"
#include "lab/score/figures.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class PictureAge {
 public:
  /// Takes each play-out. `captured` is when the picture that it shows, or should have shown, was
  /// captured, on the receiver's clock. That is unknown until the two clocks have been related.
  std::optional<Duration> add(Time at, bool is_fresh, std::optional<Time> captured) {
    if (is_fresh || (!has_been_fresh_ && !on_screen_)) on_screen_ = captured;
    has_been_fresh_ |= is_fresh;
    if (!on_screen_) return std::nullopt;
    ages_ms_.push_back(to_milliseconds(at - *on_screen_));
    return at - *on_screen_;
  }

  /// For a screen that shows a picture already.
  void open_with(std::optional<Time> captured) {
    on_screen_ = captured;
    has_been_fresh_ = true;
  }

  void write(v1::Summary& summary) const {
    if (ages_ms_.empty()) return;
    summary.set_age_ms_p50(rounded(percentile(ages_ms_, 0.5)));
    summary.set_age_ms_p95(rounded(percentile(ages_ms_, 0.95)));
  }

 private:
  std::optional<Time> on_screen_;
  bool has_been_fresh_ = false;
  std::vector<double> ages_ms_;
};

}  // namespace rainfade
