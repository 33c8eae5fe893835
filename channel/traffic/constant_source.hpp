// A flow of a constant rate, which heeds neither loss nor delay.
#pragma once

#include "channel/traffic/traffic_source.hpp"

namespace rainfade {

class ConstantSource : public TrafficSource {
 public:
  ConstantSource(double kbps, Duration from, RandomStream random)
      : gap_(kDatagramBytes * 8000 / kbps), slot_(from), random_(random) {
    draw();
  }

  Duration next_event() const override { return due_; }

  bool step(Duration /*now*/, std::int64_t /*number*/) override {
    slot_ += gap_;
    draw();
    return true;
  }

 private:
  /// Each datagram falls at random within its slot. Strictly even ones would lock in phase with
  /// another even flow, and one of the two would take all of a full queue's drops.
  void draw() { due_ = std::chrono::round<Duration>(slot_ + random_.uniform() * gap_); }

  FineDuration gap_;
  FineDuration slot_;
  Duration due_{};
  RandomStream random_;
};

}  // namespace rainfade
