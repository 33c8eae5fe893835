// Holds some datagrams back, so that those behind them overtake.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class Reordering : public Impairment {
 public:
  explicit Reordering(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    share_ = settings.reorder();
    hold_ = from_milliseconds(settings.reorder_ms());
    return share_ > 0;
  }

  void apply(Transit& datagram) override {
    if (random_.chance(share_)) datagram.due += hold_;
  }

 private:
  RandomStream random_;
  Probability share_ = 0;
  Duration hold_{};
};

}  // namespace rainfade
