#include "sender/transport/congestion/packet_train.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The bitrate until a train has been measured, or this share of the budget if that is more. Too
/// low a start costs one RTT of coarse pictures, and too high a one several of late ones.
constexpr double kOpeningKbps = 400;
constexpr double kOpeningShare = 0.125;

/// The first trains leave at this many times that bitrate, and a picture may be this many times its
/// share of it.
constexpr double kOpeningPace = 4;
constexpr double kOpeningPictures = 2.5;

/// A backlog is worked off over this time. A shorter one makes the pictures' sizes swing.
constexpr double kDrainMs = 200;

/// A train may put this much into the bottleneck's queue. More measures a rise in capacity sooner,
/// and less fits a shorter queue.
constexpr double kDeepestBurstMs = 14;
constexpr double kShallowestBurstMs = 5;

/// Any queue has room for this much. On a link so slow that it is more than the burst, a picture's
/// datagrams would otherwise leave too far apart to show a rise in capacity.
constexpr double kLeastBurstBytes = 120;

/// What overflow or an ECN mark leaves of the burst and of the headroom, at most once in an RTT,
/// and what each regains in a second.
constexpr double kBurstCut = 0.6;
constexpr double kBurstRegainedMs = 0.28;
constexpr double kHeadroomCut = 0.93;
constexpr double kHeadroomRegained = 0.03;
constexpr double kLeastHeadroom = 0.5;

/// A picture is given at least this much time to cross, so that a latency which no picture could
/// meet does not stop the stream.
constexpr Duration kLeastTimeToCross = 15ms;

/// A picture is crowded if it finds a queue of this share of its time to cross. A link on which
/// that keeps happening, over the second figure's seconds, changes faster than feedback can follow.
constexpr double kCrowdedShare = 0.4;
constexpr double kCrowdingMemory = 4;

/// The bitrate is lowered for that from the first share of crowded pictures, and is halved at the
/// second. Only the start of each spell counts, so one step in capacity stays under the first.
constexpr double kSomeCrowding = 0.04;
constexpr double kMuchCrowding = 0.17;
constexpr Duration kLongestCrowding = 170ms;

}  // namespace

PacketTrainController::PacketTrainController() : burst_ms_(kDeepestBurstMs) {}

SendingPlan PacketTrainController::plan(const Situation& situation) {
  const PathEstimate& path = situation.path;
  if (path.is_known() && !path.has_arrival_times()) return without_arrival_times_.plan(situation);
  answer_congestion(situation);
  const std::optional<double> capacity_kbps = path.capacity().kbps();
  if (!capacity_kbps) return opening_plan(situation);
  share_.update(situation, *capacity_kbps);

  const Duration backlog = backlog_ahead(situation);
  const Duration time_to_cross = std::max(path.time_to_cross(), kLeastTimeToCross);
  const double usable_kbps = *capacity_kbps * headroom_ * share_.share();
  const double to_drain_ms = std::max(to_milliseconds(backlog - share_.tolerated_queue()), 0.0);
  const double kbps =
      usable_kbps * caution(situation, time_to_cross) * std::max(1 - to_drain_ms / kDrainMs, 0.0);
  const double most_bytes =
      std::max(to_milliseconds(time_to_cross - backlog), 0.0) * usable_kbps / 8;
  // TCP's packets would fill any pause in a train, and so spoil its measure of the capacity.
  const Pace pace{share_.competes() ? *capacity_kbps : usable_kbps, burst(path)};
  return {kbps, SendingPlan::Fit{most_bytes, pace, true, backlog}};
}

SendingPlan PacketTrainController::opening_plan(const Situation& situation) const {
  const double kbps = std::max(kOpeningKbps, kOpeningShare * situation.budget_kbps);
  // Overflow before any train has survived shows that they are too fast.
  const double pace = burst_ms_ < kDeepestBurstMs ? 1 : kOpeningPace;
  return {kbps,
          SendingPlan::Fit{kOpeningPictures * kbps / 8 * to_milliseconds(situation.picture_time),
                           {pace * kbps, from_milliseconds(burst_ms_)}}};
}

void PacketTrainController::answer_congestion(const Situation& situation) {
  const PathEstimate& path = situation.path;
  headroom_ = std::min(headroom_ + kHeadroomRegained * situation.picture_seconds(), 1.0);
  burst_ms_ = std::min(burst_ms_ + kBurstRegainedMs * situation.picture_seconds(), kDeepestBurstMs);
  if (share_.competes()) {
    headroom_ = 1;
    burst_ms_ = kDeepestBurstMs;
  }
  const std::int64_t known = std::exchange(congestion_events_, path.congestion_events());
  if (known == congestion_events_ || situation.now < next_cut_) return;
  next_cut_ =
      situation.now + path.rtt() + path.delay().standing_queue() + 3 * situation.picture_time;
  // Beside TCP, overflow says nothing of the length of the queue or of our estimate.
  if (share_.competes()) return share_.answer_overflow();
  headroom_ = std::max(headroom_ * kHeadroomCut, kLeastHeadroom);
  burst_ms_ = std::max(burst_ms_ * kBurstCut, kShallowestBurstMs);
}

/// How long the next picture would wait, in the pacer and at the bottleneck. A stall is expected to
/// last as long again.
Duration PacketTrainController::backlog_ahead(const Situation& situation) const {
  const PathEstimate& path = situation.path;
  const Duration unsent =
      path.capacity().time_for(static_cast<double>(situation.unsent_bytes) / share_.share());
  const Duration stall = situation.is_stale() ? Duration{} : path.stall();
  if (!share_.competes())
    return path.backlog(situation.history, share_.share(), situation.now) + unsent + stall;
  // TCP fills whatever room we leave, so the queue stays as it was found.
  return std::max(path.backlog(situation.history, 1, situation.now), share_.tolerated_queue()) +
         unsent + stall;
}

/// The share of the bitrate that an unsteady link is trusted with.
double PacketTrainController::caution(const Situation& situation, Duration time_to_cross) {
  const PathEstimate& path = situation.path;
  if (path.stall() == Duration{} && !situation.is_stale()) {
    const bool is_crowded =
        path.delay().standing_queue() - share_.tolerated_queue() > kCrowdedShare * time_to_cross;
    crowded_for_ = is_crowded ? crowded_for_ + situation.picture_time : Duration{};
    crowding_ = std::lerp(crowding_, is_crowded && crowded_for_ <= kLongestCrowding ? 1.0 : 0.0,
                          std::min(situation.picture_seconds() / kCrowdingMemory, 1.0));
  }
  return 1 /
         (1 + std::clamp((crowding_ - kSomeCrowding) / (kMuchCrowding - kSomeCrowding), 0.0, 1.0));
}

/// The burst is meant in the link's time, and the pacer counts in that of our share. It is deepened
/// to stand out from the jitter, for as long as the queue has room.
Duration PacketTrainController::burst(const PathEstimate& path) const {
  const double room = (burst_ms_ - kShallowestBurstMs) / (kDeepestBurstMs - kShallowestBurstMs);
  const double burst_ms =
      std::max(burst_ms_, to_milliseconds(path.capacity().time_for(kLeastBurstBytes)));
  return from_milliseconds(burst_ms / share_.share() +
                           room * to_milliseconds(path.delay().jitter()));
}

}  // namespace rainfade
