#include "sender/transport/congestion/delivery_rate.hpp"

#include <algorithm>

namespace rainfade {
namespace {

/// With no report for this long the target holds, since the back channel may be all that has
/// failed.
constexpr std::chrono::milliseconds kStaleReport{300};

/// The queue is judged against the time to the deadline, kept within these bounds.
constexpr double kLeastDeadlineMs = 50;
constexpr double kMostDeadlineMs = 400;

/// The queueing delay at which the target equals the capacity, as a share of that time.
constexpr double kSteadyQueue = 0.15;

/// The floors of the target, as shares of the capacity and of the budget. A stall is seldom our
/// doing, and a starved picture spoils those after it.
constexpr double kLeastOfCapacity = 0.4;
constexpr double kLeastOfBudget = 0.03;

}  // namespace

double DeliveryRateController::target_kbps(const PathEstimate& path, double budget_kbps, Time now) {
  if (now - path.heard() > kStaleReport) return target_kbps_ = std::min(target_kbps_, budget_kbps);
  const double deadline_ms =
      std::clamp(to_milliseconds(path.time_to_deadline()), kLeastDeadlineMs, kMostDeadlineMs);
  const double share = 1 + kSteadyQueue - to_milliseconds(path.queue_delay()) / deadline_ms;
  return target_kbps_ = std::clamp(path.capacity_kbps() * std::max(share, kLeastOfCapacity),
                                   kLeastOfBudget * budget_kbps, budget_kbps);
}

}  // namespace rainfade
