// Loses each datagram with the chance that a recording gives for the moment when it is sent.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "channel/recordings.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class RecordedLoss : public Impairment {
 public:
  RecordedLoss(const Replay& replay, RandomStream random) : replay_(replay), random_(random) {}

  bool configure(const ChannelSettings& /*settings*/, Duration /*now*/) override {
    return replay_.losses != nullptr;
  }

  void apply(Transit& datagram) override {
    if (random_.chance(replay_.losses->at(Recorded::kLoss, datagram.on_air + replay_.start)))
      datagram.drop(Fate::kLost);
  }

 private:
  const Replay& replay_;
  RandomStream random_;
};

}  // namespace rainfade
