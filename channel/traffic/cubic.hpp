// Cubic's congestion window (RFC 9438), in segments. Where the RFC leaves a choice it does as Linux
// does: it looks ahead by the least RTT, and leaves slow start when the delay rises.
#pragma once

#include <cstdint>
#include <optional>

#include "common/base/time.hpp"

namespace rainfade {

class Cubic {
 public:
  double window() const { return window_; }

  /// Takes every RTT that is measured. `opens_round` marks the first of each round trip.
  void measure(Duration rtt, bool opens_round);

  /// For each segment acknowledged outside recovery.
  void grow(Duration now);

  /// For a loss or an ECN mark, at most once in a round trip.
  void back_off();

  void time_out();

 private:
  /// The time of growth since the latest back-off.
  struct Epoch {
    Duration start;
    double plateau;          // the window around which the curve is flat
    double plateau_seconds;  // when it gets there: the RFC's K
    double reno_window;      // what Reno would have by now
  };

  double curve(Duration time) const;

  double window_ = 10;
  std::optional<double> slow_start_limit_;
  double window_before_loss_ = 0;
  std::optional<Epoch> epoch_;
  Duration least_rtt_ = Duration::max();
  Duration least_of_round_ = Duration::max();
  int samples_of_round_ = 0;
};

}  // namespace rainfade
