#include "sender/transport/congestion/fair_share.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A queue of others' that goes within this time was a short transfer's, and cuts no share,
/// unless it takes the second figure's part of a picture's time to cross.
constexpr Duration kPassingQueue = 450ms;
constexpr double kUrgentQueue = 0.3;

/// A queue of this length cuts the share by a factor of e in a second, and a longer one no faster.
constexpr double kQueueForCutMs = 50;
constexpr double kLeastShare = 0.02;

/// With no queue the share grows by this much in a second. After so long with none, the others have
/// gone, and it also grows by the third figure's part of itself.
constexpr double kGrowthPerSecond = 0.06;
constexpr Duration kTimeAlone = 1500ms;
constexpr double kGrowthAlone = 0.6;

/// Traffic of a constant rate leaves no queue either. So between these parts of the share at which
/// the last queue began, the growth stays slow, as Cubic's does near its last window.
constexpr double kNearLastQueue = 0.5;
constexpr double kPastLastQueue = 1.05;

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
  undo_mistaken_cuts(situation, capacity_kbps);

  const double passed = situation.picture_seconds();
  if (competes_) {
    share_ = std::min(share_ + kGrowthPerSecond * passed, kCompetingShare);
    share_before_ = 1;  // what TCP left us says nothing of the link once it has gone
  } else if (!queued_since_) {
    const double alone = seems_alone(situation.now) ? kGrowthAlone * share_ : 0;
    share_ = std::min(share_ + (kGrowthPerSecond + alone) * passed, 1.0);
  } else if (situation.now - *queued_since_ >= kPassingQueue ||
             delay.standing_queue() > kUrgentQueue * situation.path.time_to_cross()) {
    const double cut = std::min(to_milliseconds(delay.standing_queue()) / kQueueForCutMs, 1.0);
    // Any sooner, the capacity may be that from before a fall.
    if (situation.now - *queued_since_ >= kPassingQueue)
      share_ = std::min(share_, kMostOverBudget * situation.budget_kbps / capacity_kbps);
    share_ = std::max(share_ * std::exp(-cut * passed), kLeastShare);
  }
}

void FairShare::answer_overflow() { share_ = std::max(share_ * kCompetingCut, kLeastShare); }

Duration FairShare::tolerated_queue() const {
  return competes_ ? least_queue_.get().value_or(Duration{}) : Duration{};
}

/// What seemed others' queue may have been a new route, or a fall in capacity, which the trains
/// take a few pictures to show.
void FairShare::undo_mistaken_cuts(const Situation& situation, double capacity_kbps) {
  const int rises = situation.path.delay().rises();
  const bool is_new_route = std::exchange(rises_, rises) != rises;
  const double fall = std::exchange(capacity_kbps_, capacity_kbps) / capacity_kbps;
  if (competes_ || share_ >= share_before_) return;
  if (is_new_route) {
    share_ = share_before_;
  } else if (fall > 1 && situation.now - last_queued_ < kPassingQueue) {
    share_ = std::min(share_ * fall, share_before_);
  }
}

bool FairShare::seems_alone(Time now) const {
  const bool is_near_last_queue = share_before_ < 1 && share_ > kNearLastQueue * share_before_ &&
                                  share_ < kPastLastQueue * share_before_;
  return now - last_queued_ > kTimeAlone && !is_near_last_queue;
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
