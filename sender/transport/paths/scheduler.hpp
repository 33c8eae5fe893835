// link.paths: which of several paths a datagram takes, and what all of them can carry together.
#pragma once

#include <span>

#include "sender/transport/paths/ledger.hpp"

namespace rainfade {

class Scheduler {
 public:
  /// It is made for one moment, and judges the paths as they then stand. `to_playout` is as
  /// ReceiversClock has it, or nothing while no reports are coming. `wanted_bytes` is what the
  /// stream would like to send for each picture.
  Scheduler(PathPolicy policy, std::span<const SendingPath> paths,
            std::optional<Duration> to_playout, double wanted_bytes, Time now);

  /// What a path is good for, from the best.
  enum class Standing : std::uint8_t {
    kGood,
    kSpare,
    kLossy,
    kStalled,
    kUnmeasured,
    kTooSlow,
    kDead
  };
  Standing standing(int path) const { return standings_.at(path); }

  /// The paths that new video may take.
  PathSet in_use() const { return in_use_; }

  /// Whether each datagram goes on all of those.
  bool duplicates() const { return duplicates_; }

  /// For the next picture, from the paths' own plans. Nothing without congestion control.
  std::optional<SendingPlan> plan() const;

  struct Load {
    double bytes;
    Time captured;
    PathSet shunned = {};  ///< taken only if no other path is in time
  };

  /// At least one path.
  PathSet choose(const Load& load) const;

  /// The path outside `excluded` that would deliver `bytes` first, of those that are delivering.
  std::optional<int> quickest(double bytes, PathSet excluded) const;

  /// Whether what a path holds may be expected when it is predicted to come.
  bool is_worth_waiting_for(int index) const;

  /// When a picture must have arrived, with a margin for the error of the predictions.
  Time deadline_of(Time captured) const;

 private:
  Standing judge(const SendingPath& path) const;
  PathSet with_standing(Standing wanted) const;
  PathSet better_than(int index) const;
  void rank_good_paths(double wanted_bytes);
  Duration time_to_cross(const SendingPath& path) const;
  int best_for(const Load& load) const;
  int by_capacity(double bytes) const;

  PathPolicy policy_;
  std::span<const SendingPath> paths_;
  std::optional<Duration> to_playout_;
  Time now_;
  std::array<Standing, kMostPaths> standings_{};
  PathSet in_use_;
  PathSet second_choice_;
  bool duplicates_ = false;
};

}  // namespace rainfade
