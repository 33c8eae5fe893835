// The estimate of the path to one receiver, from its arrival reports. The model is one bottleneck
// with a FIFO queue, behind which datagrams meet a base delay, jitter and loss. Congestion control,
// packet FEC and retransmission all work from it.
#pragma once

#include <optional>
#include <vector>

#include "common/base/recent_least.hpp"
#include "common/settings/link_rules.hpp"
#include "common/wire/retransmission_timing.hpp"
#include "proto/feedback.pb.h"
#include "sender/transport/delay_estimate.hpp"
#include "sender/transport/delivery_meter.hpp"
#include "sender/transport/history.hpp"
#include "sender/transport/loss_estimate.hpp"

namespace rainfade {

class PathEstimate {
 public:
  /// Returns the datagrams that the report tells of, in the order in which they were sent.
  std::vector<Crossing> receive(const v1::PathReport& report, const History& history, Time now);

  /// Whether a report has come. Until then the RTT and the time to the deadline are zero.
  bool is_known() const { return time_to_deadline_.has_value(); }

  /// When the latest report came.
  Time heard() const { return heard_; }

  /// Whether the receiver is of a later release than the first. Only such a one says when each
  /// datagram came, counts ECN marks, and takes late retransmissions.
  bool has_arrival_times() const { return has_arrival_times_; }

  const CapacityEstimate& capacity() const { return capacity_; }
  const DelayEstimate& delay() const { return delay_; }
  const LossEstimate& loss() const { return loss_; }
  const DeliveryMeter& delivery() const { return delivery_; }

  /// For when the stream's protection changes what is lost.
  void forget_loss() { loss_ = {}; }

  /// The share of the receiver's messages that the back channel loses.
  double feedback_loss() const { return reports_lost_ / reports_sent_; }

  /// Grows whenever the bottleneck overflows, or marks a datagram by ECN.
  std::int64_t congestion_events() const { return congestion_events_; }

  /// The least RTT of the last ten seconds, which has no queueing in it.
  Duration rtt() const { return rtts_.get().value_or(Duration{}); }

  /// From the usual arrival of a picture's last datagram to its play-out.
  Duration time_to_deadline() const { return time_to_deadline_.value_or(Duration{}); }

  /// From a picture's capture to the last moment at which it may leave the bottleneck.
  Duration time_to_cross() const { return time_to_cross_; }

  /// The receiver's rule for its NACKs, with our RTT.
  wire::RetransmissionTiming retransmission_timing() const;

  /// For how long the next datagram had been overdue at the latest report, on a path whose
  /// silences are stalls and not fades. Otherwise zero.
  Duration stall() const { return stall_; }

  /// How long a datagram that left `now` would wait at the bottleneck. It runs the queue forward
  /// from the latest arrival through all that has been sent since, so it does not lag by the RTT.
  /// `share` is the part of the capacity that other traffic leaves us.
  Duration backlog(const History& history, double share, Time now) const;

 private:
  std::vector<Crossing> crossings_in(const v1::PathReport& report, const History& history);
  void learn(const Crossing& crossing);
  void note_report(const v1::PathReport& report);
  void anchor(const v1::PathReport& report, const History& history, Time clock);

  CapacityEstimate capacity_;
  DelayEstimate delay_;
  LossEstimate loss_;
  DeliveryMeter delivery_;
  RecentLeast<Duration> rtts_{std::chrono::seconds(10)};
  std::optional<Duration> time_to_deadline_;
  Duration time_to_cross_{};
  Duration reordering_tolerance_ = from_milliseconds(kUsualPatienceMs);
  Time heard_;
  bool has_arrival_times_ = false;

  std::int64_t unreported_ = 0;    // the number after the last that a report has told of
  std::optional<Time> last_left_;  // when the latest arrival left the bottleneck
  bool is_hurried_ = false;        // the picture that is being reported took a shorter route

  // The newest datagram that has arrived, and when the bottleneck was free for the next.
  std::int64_t newest_ = 0;
  Time free_at_;
  Duration stall_{};
  bool is_stalled_ = false;

  // A fade is as silent as a stall, but leaves no backlog. This is the share of recent silences
  // after which the overdue datagram came.
  double stalls_that_queue_ = 0.6;

  RecentLeast<Duration> negated_waits_{std::chrono::seconds(2)};  // at the bottleneck
  Time overflowed_ = Time::min();
  std::optional<Duration> queue_limit_;

  std::optional<std::uint32_t> serial_;  // of the latest report
  double reports_sent_ = 30;             // these two decay
  double reports_lost_ = 0;
  std::optional<std::uint32_t> marked_;
  std::int64_t congestion_events_ = 0;
};

}  // namespace rainfade
