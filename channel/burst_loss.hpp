// Loses datagrams in runs: a two-state chain (Gilbert, "Capacity of a Burst-Noise Channel").
#pragma once

#include "channel/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class BurstLoss : public Impairment {
 public:
  /// `loss` is the long-run share lost, below 1; `burst` is the mean length of a run of losses.
  BurstLoss(Probability loss, double burst, RandomStream random)
      : start_(loss / (1 - loss) / burst),
        stop_(1 / burst),
        random_(random),
        losing_(random_.chance(loss)) {}

  void apply(Transit& datagram) override {
    datagram.lost |= losing_;
    if (random_.chance(losing_ ? stop_ : start_)) losing_ = !losing_;
  }

 private:
  Probability start_;
  Probability stop_;
  RandomStream random_;
  bool losing_;
};

}  // namespace rainfade
