// A path's loss: how much of it is the link's own, how long its bursts last, and whether a queue is
// overflowing. FEC can repair the first kind, and only makes the last kind worse.
//
// Random loss takes datagrams wherever they are in the queue. Overflow takes those that would have
// waited longer than the ones that got through, and is told apart by that.
#pragma once

#include <array>
#include <deque>
#include <optional>

#include "sender/transport/crossing.hpp"

namespace rainfade {

class LossEstimate {
 public:
  /// Takes the crossings in the order of sending.
  void add(const Crossing& crossing);

  /// The share of datagrams lost, but for outages and overflow.
  double loss() const { return lost_ / seen_; }

  /// The chance that a datagram is lost, if one that left `gap` before it was. It does not depend
  /// on the gap where bursts are counted in datagrams, and fades with it where they last a time.
  double loss_after_loss(Duration gap) const;

  /// The times that overflow has been recognised.
  int overflows() const { return overflows_; }

  /// Whether overflow is taking a large part of what is sent.
  bool is_flooded() const;

 private:
  /// Pairs of datagrams of which the first was lost, as sums that decay.
  struct Pairs {
    double count = 0;
    double lost_again = 0;
    double gap_ms = 0;
  };

  bool judge_overflow(const Crossing& crossing);
  void count_run();

  // Counts of datagrams, which decay as more are counted. They start as if a link with a little
  // loss had been seen.
  double seen_ = 40;
  double lost_ = 1;
  std::array<Pairs, 2> pairs_;  // within a picture, and from one picture to the next

  // The run of losses that is under way, which is counted once it ends.
  int run_ = 0;
  Time run_began_;
  bool is_run_overflow_ = false;
  std::array<Pairs, 2> run_pairs_;

  Time last_sent_;
  std::optional<Time> last_arrived_;
  std::deque<Duration> depths_;  // of the latest datagrams that arrived
  double evidence_ = 0;          // for overflow: a log-likelihood ratio
  int overflows_ = 0;
  Time last_overflow_ = Time::min();
  double recent_loss_ = 0;  // of any kind
};

}  // namespace rainfade
