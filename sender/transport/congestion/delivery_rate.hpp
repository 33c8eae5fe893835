// The default congestion controller. It sends at the rate that the path has been delivering: a
// little above it while the queue is short, and below it while the queue is long.
#pragma once

#include <limits>

#include "sender/transport/congestion/controller.hpp"

namespace rainfade {

class DeliveryRateController final : public CongestionController {
 public:
  double target_kbps(const PathEstimate& path, double budget_kbps, Time now) override;

 private:
  double target_kbps_ = std::numeric_limits<double>::max();
};

}  // namespace rainfade
