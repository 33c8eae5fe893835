// Holds datagrams for a set or a recorded time, give or take the jitter.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "channel/recordings.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class Delay : public Impairment {
 public:
  Delay(const Replay& replay, RandomStream random) : replay_(replay), random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    delay_ms_ = settings.delay_ms();
    jitter_ms_ = settings.jitter_ms();
    keeps_order_ = (jitter_ms_ == 0 && replay_.delays == nullptr) || !settings.jitter_reorders();
    return true;
  }

  void apply(Transit& datagram) override {
    const double jitter_ms = jitter_ms_ == 0 ? 0 : jitter_ms_ * (2 * random_.uniform() - 1);
    const double delay_ms = replay_.delay_ms(datagram.due).value_or(delay_ms_);
    datagram.due += from_milliseconds(std::max(delay_ms + jitter_ms, 0.0));
    if (datagram.fate != Fate::kDelivered) return;
    if (keeps_order_) datagram.due = std::max(datagram.due, latest_due_);
    latest_due_ = std::max(datagram.due, latest_due_);
  }

 private:
  const Replay& replay_;
  RandomStream random_;
  double delay_ms_ = 0;
  double jitter_ms_ = 0;
  bool keeps_order_ = true;
  Duration latest_due_ = Duration::min();  // a competing flow may start before the clock does
};

}  // namespace rainfade
