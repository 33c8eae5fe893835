// Delivers some datagrams twice, back to back and with the same damage.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class Duplication : public Impairment {
 public:
  explicit Duplication(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    share_ = settings.duplicate();
    return share_ > 0;
  }

  void apply(Transit& datagram) override {
    if (random_.chance(share_)) ++datagram.copies;
  }

 private:
  RandomStream random_;
  Probability share_ = 0;
};

}  // namespace rainfade
