// Holds every datagram for the same time.
#pragma once

#include "channel/impairment.hpp"

namespace rainfade {

class Delay : public Impairment {
 public:
  explicit Delay(Duration delay) : delay_(delay) {}

  void apply(Transit& datagram) override { datagram.due += delay_; }

 private:
  Duration delay_;
};

}  // namespace rainfade
