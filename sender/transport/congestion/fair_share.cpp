#include "sender/transport/congestion/fair_share.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A queue of others' that goes within this time was a short transfer's, and cuts no share.
constexpr Duration kPassingQueue = 450ms;

/// A queue of this length cuts the share by a factor of e in a second, and a longer one no faster.
constexpr double kQueueForCutMs = 50;
constexpr double kLeastShare = 0.02;

/// With no queue the share grows by this much in a second. After so long with none, the others have
/// gone, and it also grows by the third figure's part of itself.
constexpr double kGrowthPerSecond = 0.06;
constexpr Duration kTimeAlone = 1500ms;
constexpr double kGrowthAlone = 0.6;

/// A queue that lasts this long, besides the time for our yielding to show, is held by a flow that
/// does not mind it.
constexpr Duration kTimeToCompete = 1500ms;
constexpr Duration kLongestTimeToShow = 600ms;

/// That flow has gone once there has been no queue for this long, and for so many RTTs. A queue
/// that never empties passes for part of the RTT, and seems to go whenever TCP backs off.
constexpr Duration kTimeToStopCompeting = 1200ms;
constexpr int kRttsToStopCompeting = 6;

/// Beside such flows we take up to this share, which is what is fair beside one. Overflow leaves
/// the second figure of it. That cut is deep enough to drain a queue that only video flows are
/// holding, so that they stop competing.
constexpr double kCompetingShare = 0.5;
constexpr double kCompetingCut = 0.65;

/// A share is worth no more than this many times what the budget can fill.
constexpr double kMostOverBudget = 1.2;

}  // namespace

void FairShare::update(const Situation& situation, double capacity_kbps) {
  const DelayEstimate& delay = situation.path.delay();
  // In a stall, or with no reports, nothing new is learnt of the queue.
  if (situation.path.stall() > Duration{} || situation.is_stale()) {
    if (queued_since_) *queued_since_ += situation.picture_time;
    return;
  }
  judge_rivals(situation);
  // What had seemed a queue was a new route.
  if (std::exchange(rises_, delay.rises()) != delay.rises() && !competes_)
    share_ = std::max(share_, share_before_);

  const double passed = situation.picture_seconds();
  if (competes_) {
    share_ = std::min(share_ + kGrowthPerSecond * passed, kCompetingShare);
  } else if (!queued_since_) {
    const double alone = situation.now - last_queued_ > kTimeAlone ? kGrowthAlone * share_ : 0;
    share_ = std::min(share_ + (kGrowthPerSecond + alone) * passed, 1.0);
  } else if (situation.now - *queued_since_ >= kPassingQueue) {
    const double cut = std::min(to_milliseconds(delay.standing_queue()) / kQueueForCutMs, 1.0);
    share_ = std::min(share_, kMostOverBudget * situation.budget_kbps / capacity_kbps);
    share_ = std::max(share_ * std::exp(-cut * passed), kLeastShare);
  }
}

void FairShare::answer_overflow() { share_ = std::max(share_ * kCompetingCut, kLeastShare); }

Duration FairShare::tolerated_queue() const {
  return competes_ ? least_queue_.get().value_or(Duration{}) : Duration{};
}

void FairShare::judge_rivals(const Situation& situation) {
  const DelayEstimate& delay = situation.path.delay();
  const Time now = situation.now;
  least_queue_.add(delay.standing_queue(), now);
  if (!delay.shows_others()) {
    queued_since_.reset();
    competes_ &= now - last_queued_ <
                 std::max(kTimeToStopCompeting, kRttsToStopCompeting * situation.path.rtt());
    return;
  }
  last_queued_ = now;
  if (!queued_since_) {
    queued_since_ = now;
    longest_queue_ = {};
    share_before_ = share_;
  }
  longest_queue_ = std::max(longest_queue_, delay.standing_queue());

  // A queue that is falling is given twice as long.
  const Duration patience = kTimeToCompete + std::min(2 * situation.path.rtt(), kLongestTimeToShow);
  const bool is_falling = delay.standing_queue() < longest_queue_ * 4 / 5;
  if (competes_ || now - *queued_since_ < patience * (is_falling ? 2 : 1)) return;
  competes_ = true;
  share_ = std::clamp(share_before_, kCompetingShare / 2, kCompetingShare);
}

}  // namespace rainfade
