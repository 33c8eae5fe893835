#include "sender/transport/congestion/delivery_rate.hpp"

#include <algorithm>

namespace rainfade::repair {
namespace {

constexpr std::chrono::milliseconds kStale{300};
constexpr double kLeastSlackMs = 50;
constexpr double kMostSlackMs = 400;

/// Of the slack: the queue at which the rate is the path's.
constexpr double kSteadyQueue = 0.15;

/// Of the path's rate. A stall is seldom our doing, and a starved picture spoils those after it.
constexpr double kLeastOfPath = 0.4;
constexpr double kLeastOfBudget = 0.03;

}  // namespace

double steered_kbps(const Path& path, double last_kbps, double budget_kbps, Time now) {
  if (!path.slack() || now - path.heard() > kStale) return std::min(last_kbps, budget_kbps);
  const double slack_ms = std::clamp(to_milliseconds(*path.slack()), kLeastSlackMs, kMostSlackMs);
  const double share = 1 + kSteadyQueue - to_milliseconds(path.queue()) / slack_ms;
  return std::clamp(path.capacity_kbps() * std::max(share, kLeastOfPath),
                    kLeastOfBudget * budget_kbps, budget_kbps);
}

}  // namespace rainfade::repair
