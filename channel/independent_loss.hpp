// Loses each datagram with the same chance, whatever happened to the others.
#pragma once

#include "channel/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class IndependentLoss : public Impairment {
 public:
  IndependentLoss(Probability loss, RandomStream random) : loss_(loss), random_(random) {}

  void apply(Transit& datagram) override { datagram.lost |= random_.chance(loss_); }

 private:
  Probability loss_;
  RandomStream random_;
};

}  // namespace rainfade
