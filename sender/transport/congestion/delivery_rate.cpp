#include "sender/transport/congestion/delivery_rate.hpp"

#include <algorithm>

namespace rainfade {
namespace {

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

SendingPlan DeliveryRateController::plan(const Situation& situation) {
  const PathEstimate& path = situation.path;
  const double budget_kbps = situation.budget_kbps;
  // With no reports the target holds, since the back channel may be all that has failed.
  if (!path.is_known() || situation.is_stale())
    return {target_kbps_ = std::min(target_kbps_, budget_kbps)};
  const double deadline_ms =
      std::clamp(to_milliseconds(path.time_to_deadline()), kLeastDeadlineMs, kMostDeadlineMs);
  const DeliveryMeter& meter = path.delivery();
  const double share = 1 + kSteadyQueue - to_milliseconds(meter.queue_delay()) / deadline_ms;
  return {target_kbps_ = std::clamp(meter.capacity_kbps() * std::max(share, kLeastOfCapacity),
                                    kLeastOfBudget * budget_kbps, budget_kbps)};
}

}  // namespace rainfade
