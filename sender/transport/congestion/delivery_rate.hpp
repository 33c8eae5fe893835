// The congestion controller `delivery-rate`, which needs no arrival times. It sends at the rate
// that the path has been delivering: a little above it while the queue is short, and below it while
// the queue is long. It does not pace.
#pragma once

#include <limits>

#include "sender/transport/congestion/controller.hpp"

namespace rainfade {

class DeliveryRateController final : public CongestionController {
 public:
  SendingPlan plan(const Situation& situation) override;

 private:
  double target_kbps_ = std::numeric_limits<double>::max();
};

}  // namespace rainfade
