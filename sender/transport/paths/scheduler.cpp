#include "sender/transport/paths/scheduler.hpp"

#include <algorithm>
#include <boost/container/static_vector.hpp>
#include <tuple>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// A datagram is meant to arrive this long before its deadline, for the error of the prediction.
constexpr Duration kDeadlineMargin = 15ms;

/// A path that loses this much more than the best would cost more in repair than it carries.
constexpr double kMostExtraLoss = 0.15;

/// One path is riskier than another if it mishandles so many times as much, and this share more.
constexpr double kRiskierBy = 4;
constexpr double kLeastRisk = 0.002;

/// A path is tight if it leaves less than this share of the time to cross that another does.
constexpr double kTightShare = 1.0 / 3;

/// A path has room for a stream if its allowance is at least this share of it.
constexpr double kEnoughRoom = 0.95;

/// Most stalls of a cellular link end in time, so on a path that has come out of one this lately
/// the next is waited for, during this share of the time that a picture has to cross.
constexpr Duration kRecoveryRemembered = 2s;
constexpr double kShareWaited = 1.0 / 3;

/// Under `duplicate` a path's queue may take this share of that time.
constexpr double kShareQueuedByCopies = 0.5;

boost::container::static_vector<int, kMostPaths> members(PathSet set) {
  boost::container::static_vector<int, kMostPaths> paths;
  for (int path = 0; path < kMostPaths; ++path) {
    if (set[path]) paths.push_back(path);
  }
  return paths;
}

template <typename Cost>
int cheapest_of(PathSet set, Cost cost) {
  const auto paths = members(set);
  return *std::ranges::min_element(paths, {}, cost);
}

}  // namespace

Scheduler::Scheduler(PathPolicy policy, std::span<const SendingPath> paths,
                     std::optional<Duration> to_playout, double wanted_bytes, Time now)
    : policy_(policy), paths_(paths), to_playout_(to_playout), now_(now) {
  using enum Standing;
  const auto count = static_cast<int>(paths.size());
  double least_loss = 1;
  for (int path = 0; path < count; ++path) {
    standings_.at(path) = judge(paths[path]);
    if (standing(path) == kGood) least_loss = std::min(least_loss, paths[path].recent_loss());
  }
  for (int path = 0; path < count; ++path) {
    if (standing(path) == kGood && paths[path].recent_loss() > least_loss + kMostExtraLoss)
      standings_.at(path) = kLossy;
  }
  if (policy == PathPolicy::kAuto) rank_good_paths(wanted_bytes);
  // Three paths can outrank each other in a ring, and then the best are spare.
  const Standing best = std::ranges::min(std::span(standings_).first(paths.size()));
  // With no path to count on, whichever delivers first must have the picture.
  const bool is_in_doubt = best == kStalled || best == kUnmeasured || best == kDead;
  duplicates_ = policy == PathPolicy::kDuplicate || (policy == PathPolicy::kAuto && is_in_doubt);
  for (int path = 0; path < count; ++path) {
    const Standing own = standing(path);
    const bool is_delivering = own <= kLossy || own == kTooSlow;
    in_use_[path] = (policy == PathPolicy::kDuplicate && own != kDead) || own == best ||
                    (is_in_doubt && own <= kUnmeasured) ||
                    (policy == PathPolicy::kSplit && is_delivering);
  }
}

Scheduler::Standing Scheduler::judge(const SendingPath& path) const {
  using enum Standing;
  if (!to_playout_) return kUnmeasured;
  if (path.is_dead()) return kDead;
  if (!path.is_heard()) return kUnmeasured;
  if (time_to_cross(path) < kDeadlineMargin) return kTooSlow;
  if (!path.is_measured()) return kUnmeasured;
  return path.is_stalled() ? kStalled : kGood;
}

PathSet Scheduler::with_standing(Standing wanted) const {
  PathSet set;
  for (int path = 0; path < std::ssize(paths_); ++path) set[path] = standing(path) == wanted;
  return set;
}

/// Arriving sooner is worth nothing once a datagram is well in time, and a loss always costs
/// something. So of two paths that both leave time, the better is the one with clearly less risk.
PathSet Scheduler::better_than(int index) const {
  const SendingPath& path = paths_[index];
  const auto is_tight_beside = [&](const SendingPath& one, const SendingPath& other) {
    return time_to_cross(one) < kTightShare * time_to_cross(other);
  };
  PathSet better;
  for (int other = 0; other < std::ssize(paths_); ++other) {
    const SendingPath& rival = paths_[other];
    const bool is_safer = path.risk() > kRiskierBy * rival.risk() + kLeastRisk;
    better[other] = standing(other) == Standing::kGood &&
                    (is_tight_beside(path, rival) || (is_safer && !is_tight_beside(rival, path)));
  }
  return better;
}

/// A good path is spare if the better ones have room for the stream. Otherwise it takes what they
/// leave, unless the stream would fill every path.
void Scheduler::rank_good_paths(double wanted_bytes) {
  const auto have_room = [&](PathSet set) {
    double room = 0;
    for (const int path : members(set)) room += paths_[path].allowance();
    return set.any() && room >= kEnoughRoom * wanted_bytes;
  };
  const PathSet good = with_standing(Standing::kGood);
  if (!have_room(good)) return;
  PathSet spare;
  for (const int path : members(good)) {
    const PathSet better = better_than(path);
    second_choice_[path] = better.any();
    spare[path] = have_room(better);
  }
  for (const int path : members(spare)) standings_.at(path) = Standing::kSpare;
}

bool Scheduler::is_worth_waiting_for(int index) const {
  const SendingPath& path = paths_[index];
  if (!path.is_stalled()) return path.is_heard();
  return now_ - kRecoveryRemembered < path.recovered() &&
         path.overdue() < kShareWaited * time_to_cross(path);
}

Duration Scheduler::time_to_cross(const SendingPath& path) const {
  return to_playout_.value_or(Duration{}) - path.estimate().delay().base();
}

std::optional<SendingPlan> Scheduler::plan() const {
  if (!paths_.front().latest_plan()) return std::nullopt;
  if (duplicates_) {
    const int widest = cheapest_of(in_use_, [&](int path) {
      return std::pair(standing(path), -paths_[path].latest_plan()->kbps);
    });
    return paths_[widest].latest_plan();
  }
  SendingPlan sum{0, SendingPlan::Fit{0, {}, true, Duration::max()}};
  for (const int path : members(in_use_)) {
    const SendingPlan& own = *paths_[path].latest_plan();
    sum.kbps += own.kbps;
    if (!own.fit) sum.fit.reset();
    if (!sum.fit) continue;
    sum.fit->most_bytes += own.fit->most_bytes;
    sum.fit->takes_ecn &= own.fit->takes_ecn;
    sum.fit->backlog = std::min(sum.fit->backlog, own.fit->backlog);
  }
  return sum;
}

PathSet Scheduler::choose(const Load& load) const {
  if (!duplicates_)
    return PathSet().set(policy_ == PathPolicy::kSplit ? by_capacity(load.bytes) : best_for(load));
  if (policy_ == PathPolicy::kAuto || !to_playout_) return in_use_;
  // A narrower path is given only the copies that it has room for, or its queue would make them all
  // late.
  PathSet chosen;
  for (const int index : members(in_use_)) {
    const SendingPath& path = paths_[index];
    chosen[index] =
        !path.is_measured() || path.arrival_of(0, now_) - path.idle_arrival_of(0, now_) <
                                   kShareQueuedByCopies * time_to_cross(path);
  }
  return chosen.any() ? chosen : PathSet().set(best_for(load));
}

int Scheduler::best_for(const Load& load) const {
  return cheapest_of(in_use_ | with_standing(Standing::kSpare), [&](int index) {
    const SendingPath& path = paths_[index];
    const Time arrival = path.arrival_of(load.bytes, now_);
    const bool is_full = path.assigned() + load.bytes / 2 > path.allowance();
    if (arrival > deadline_of(load.captured))
      return std::tuple(true, false, false, false, false, arrival);
    return std::tuple(false, load.shunned[index], standing(index) == Standing::kSpare, is_full,
                      second_choice_[index], arrival);
  });
}

int Scheduler::by_capacity(double bytes) const {
  return cheapest_of(in_use_, [&](int path) {
    return (paths_[path].assigned() + bytes / 2) / std::max(paths_[path].allowance(), 1.0);
  });
}

std::optional<int> Scheduler::quickest(double bytes, PathSet excluded) const {
  PathSet delivering;
  for (int path = 0; path < std::ssize(paths_); ++path)
    delivering[path] = !excluded[path] && standing(path) <= Standing::kLossy;
  if (delivering.none()) return std::nullopt;
  return cheapest_of(delivering, [&](int path) {
    return std::pair(standing(path), paths_[path].arrival_of(bytes, now_));
  });
}

Time Scheduler::deadline_of(Time captured) const {
  return captured + to_playout_.value_or(Duration{}) - kDeadlineMargin;
}

}  // namespace rainfade
