// One of a sender's several paths, with its own numbers, pacer, estimate and congestion controller.
// It predicts when each datagram will arrive, and knows from the latest report whether the next one
// is overdue. Times of arrival are on the receiver's clock, which all paths share.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/wire/path_label.hpp"
#include "sender/transport/congestion/controller.hpp"
#include "sender/transport/paths/tally.hpp"

namespace rainfade {

/// What to add to a time of ours, for the same time at the receiver.
struct ReceiversClock {
  std::optional<Duration> to_playout;  ///< from a picture's capture to its play-out
  std::optional<Duration> offset;
};

class SendingPath {
 public:
  explicit SendingPath(int index) : index_(index) {}

  /// Before each picture. `controller` is nothing without congestion control.
  void plan(const std::optional<std::string>& controller, double budget_kbps, Duration picture_time,
            Time now);
  const std::optional<SendingPlan>& latest_plan() const { return plan_; }

  /// The bytes that it should be given of this picture, and those that it has been given.
  double allowance() const { return allowance_; }
  double assigned() const { return assigned_; }

  /// As in Pacer.
  void add(Outgoing outgoing, Time now, Duration within);
  void add_urgent(Bytes datagram, Time now);

  struct Leaving {
    Bytes datagram;
    wire::PathLabel label;
  };
  std::vector<Leaving> take_due(Time now);
  std::optional<Time> next_due() const { return pacer_.next_due(); }

  /// What is known of a datagram of video that was sent on this path.
  struct Progress {
    std::uint16_t sequence;
    enum class State : std::uint8_t { kUnderWay, kArrived, kMissing } state;
    Time expected = {};  ///< while it is under way
  };

  /// Takes the path's part of a report that was made at `clock`. That is null if nothing has ever
  /// come by it. Returns the news of every datagram that was under way.
  std::vector<Progress> receive(const v1::PathsReport::Path* part, Time clock,
                                const ReceiversClock& times, Time now);

  /// For when another receiver has taken over, whose clock is another.
  void forget_receiver();

  const PathEstimate& estimate() const { return estimate_; }
  void forget_loss() { estimate_.forget_loss(); }

  /// Whether anything is known to have arrived, and whether the capacity has been measured too.
  bool is_heard() const { return last_arrived_.has_value(); }
  bool is_measured() const { return is_heard() && estimate_.capacity().kbps(); }

  /// For how long the next datagram had been overdue, at the latest report.
  Duration overdue() const { return overdue_; }

  /// Whether that is more than its jitter explains, and whether it has been for under a second.
  bool is_stalled() const;
  bool has_just_stalled() const { return is_stalled() && !is_dead(); }
  bool is_dead() const { return overdue_ > std::chrono::seconds(1); }

  /// When a stall last ended by itself.
  Time recovered() const { return recovered_; }

  /// When so many more bytes would have arrived, behind all that it has been given or if it were
  /// idle.
  Time arrival_of(double bytes, Time now) const;
  Time idle_arrival_of(double bytes, Time now) const;

  /// The share of about the last hundred datagrams that were lost, with an outage as one loss or
  /// two.
  double recent_loss() const { return recent_loss_; }

  /// The share of its last few hundred kilobytes that were lost, or held up by a stall. Since it
  /// goes by bytes, probes hardly change it, and a path that is left idle keeps its record.
  double risk() const { return risk_; }

  /// When it was last given two datagrams of video in a row, which measure its capacity.
  Time last_train() const { return last_train_; }
  int assigned_datagrams() const { return assigned_datagrams_; }

  void count_sent(std::size_t bytes) { tally_.count_sent(bytes); }
  v1::PathCounts take_counts() { return tally_.take(); }

 private:
  void note_queued(std::size_t bytes, Time now);
  void settle_unreported(const v1::PathsReport::Path& part, Time now, std::vector<Progress>& news);
  void settle(const Crossing& crossing, const ReceiversClock& times, std::vector<Progress>& news);
  void note_picture_slack(Time captured, Duration slack);
  void predict(Time clock, Time now, std::vector<Progress>& news);
  void note_queue(const Crossing& crossing);
  Duration proven_burst() const;
  Duration transit() const;

  int index_;
  Pacer pacer_;
  History history_;
  PathEstimate estimate_;
  std::unique_ptr<CongestionController> controller_;
  std::optional<SendingPlan> plan_;
  double allowance_ = 0;
  double assigned_ = 0;
  int assigned_datagrams_ = 0;
  Time last_train_ = Time::min();
  bool opens_train_ = true;
  std::int64_t last_picture_ = -1;

  std::deque<Flight> flights_;
  std::int64_t newest_ = -1;  // that has arrived
  std::optional<Time> last_arrived_;
  Time drained_ = Time::min();  // when all that it has been given will have arrived
  Duration overdue_{};
  Time recovered_ = Time::min();

  // Running means of the time from an arrival to its deadline: of any datagram, and of a picture's
  // last, which is the time that repair has.
  std::optional<double> slack_ms_;
  std::optional<double> picture_slack_ms_;
  std::optional<std::pair<Time, double>> latest_slack_;  // with its picture's capture time

  std::deque<std::pair<Time, double>>
      queued_;               // when recent arrivals left the bottleneck, and their bytes
  double queued_bytes_ = 0;  // the sum of those
  RecentLeast<double> negated_queue_bytes_{std::chrono::seconds(3)};
  double recent_loss_ = 0;
  double loss_memory_ = 5;  // in datagrams; it starts as if a few had arrived
  int losses_in_row_ = 0;
  double risk_ = 0;
  double risk_memory_ = 0;  // in bytes
  PathTally tally_;
};

}  // namespace rainfade
