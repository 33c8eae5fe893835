#include "sender/transport/loss_estimate.hpp"

#include <algorithm>
#include <cmath>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The memories of the loss rate, of the chance of a second loss, and of a flood.
constexpr double kDatagramsRemembered = 1500;
constexpr double kLossesRemembered = 200;
constexpr double kFloodMemory = 16;

/// A longer run of losses is an outage, which no packet FEC would have repaired.
constexpr Duration kLongestFade = 300ms;

/// A loss is ranked by its depth in the queue among this many arrivals.
constexpr std::size_t kDepthsKept = 100;

/// Overflow is declared at this log-likelihood ratio, which takes four or five losses at the back
/// of the queue. From half of it, losses are no longer counted as the link's.
constexpr double kEvidenceOfOverflow = 5.5;

/// A queue is flooded if it has overflowed this lately, and is losing this share of what the link
/// would have delivered.
constexpr Duration kFloodLasts = 300ms;
constexpr double kFloodLoss = 0.3;

/// Before there are pairs to go by, bursts are taken to be as if this many had been seen, of which
/// a third were both lost.
constexpr double kPriorPairs = 2;

}  // namespace

void LossEstimate::add(const Crossing& crossing) {
  const bool is_overflow = judge_overflow(crossing);
  recent_loss_ += ((crossing.is_lost ? 1 : 0) - recent_loss_) / kFloodMemory;
  if (run_ > 0 && crossing.follows) {
    Pairs& pairs = run_pairs_[crossing.opens_picture ? 1 : 0];
    ++pairs.count;
    pairs.lost_again += crossing.is_lost ? 1 : 0;
    pairs.gap_ms += to_milliseconds(crossing.sent - last_sent_);
  }
  if (!crossing.is_lost) {
    count_run();
  } else if (run_++ == 0) {
    run_began_ = crossing.sent;
    is_run_overflow_ = is_overflow;
  }
  last_sent_ = crossing.sent;
}

/// The chance falls exponentially with the gap, from what is seen within pictures through what is
/// seen between them, towards the loss rate.
double LossEstimate::loss_after_loss(Duration gap) const {
  const auto& [near, far] = pairs_;
  const double near_chance = (near.lost_again + kPriorPairs / 3) / (near.count + kPriorPairs);
  const double far_chance = (far.lost_again + near_chance) / (far.count + 1);
  const double near_ms = near.gap_ms / std::max(near.count, 1.0);
  const double far_ms = far.gap_ms / std::max(far.count, 1.0);
  if (far_chance >= near_chance || near_chance <= loss() || far_ms <= near_ms)
    return (near.lost_again + far.lost_again + kPriorPairs / 3) /
           (near.count + far.count + kPriorPairs);
  const double kept = std::max(far_chance - loss(), 0.01) / (near_chance - loss());
  const double steps = std::max(to_milliseconds(gap) - near_ms, 0.0) / (far_ms - near_ms);
  return loss() + (near_chance - loss()) * std::pow(std::min(kept, 1.0), steps);
}

bool LossEstimate::is_flooded() const {
  return recent_loss_ > std::lerp(kFloodLoss, 1.0, loss()) &&
         last_overflow_ > last_sent_ - kFloodLasts;
}

/// A datagram's depth is how long after it left the one before it arrived, which is its wait in the
/// queue plus a constant. The rank of a loss among the arrivals' depths is uniform if the loss is
/// random, and Page's cumulative sum tests the first loss of each run against that.
bool LossEstimate::judge_overflow(const Crossing& crossing) {
  if (!crossing.follows) last_arrived_.reset();
  const std::optional<Time> before = last_arrived_;
  if (crossing.arrived) last_arrived_ = crossing.arrived;
  if (!before) return false;
  const Duration depth = *before - crossing.sent;
  if (!crossing.is_lost) {
    depths_.push_back(depth);
    if (depths_.size() > kDepthsKept) depths_.pop_front();
    return false;
  }
  if (run_ > 0) return false;

  // Depths that hardly differ count as equal, or a path with no queue would rank by its rounding.
  constexpr Duration kSame = 300us;
  double below = 0.5;
  for (const Duration other : depths_)
    below += other < depth - kSame ? 1 : other <= depth + kSame ? 0.5 : 0;
  const double rank = below / static_cast<double>(depths_.size() + 1);
  // The density of an overflow's rank is taken to rise as its cube, but for a tenth that are
  // random.
  evidence_ = std::max(evidence_ + std::log(0.1 + 3.6 * rank * rank * rank), 0.0);
  if (evidence_ < kEvidenceOfOverflow) return evidence_ > kEvidenceOfOverflow / 2 && rank > 0.7;
  // Overflow that goes on is recognised again sooner.
  evidence_ = kEvidenceOfOverflow * 0.6;
  last_overflow_ = crossing.sent;
  ++overflows_;
  return true;
}

/// Adds a run of losses, and the arrival that ended it, to the counts.
void LossEstimate::count_run() {
  if (run_ > 0 && (is_run_overflow_ || last_sent_ - run_began_ > kLongestFade)) {
    run_ = 0;
    run_pairs_ = {};
  }
  const double kept = std::exp(-(run_ + 1) / kDatagramsRemembered);
  seen_ = seen_ * kept + run_ + 1;
  lost_ = lost_ * kept + run_;
  for (std::size_t kind = 0; kind < pairs_.size() && run_ > 0; ++kind) {
    const Pairs& more = run_pairs_[kind];
    const double pairs_kept = std::exp(-more.count / kLossesRemembered);
    Pairs& sums = pairs_[kind];
    sums = {sums.count * pairs_kept + more.count, sums.lost_again * pairs_kept + more.lost_again,
            sums.gap_ms * pairs_kept + more.gap_ms};
  }
  run_ = 0;
  run_pairs_ = {};
}

}  // namespace rainfade
