// What crossed the link while the stream lasted: its use, its queue, and each flow's share.
#pragma once

#include <vector>

#include "common/settings/flows.hpp"
#include "lab/score/fairness.hpp"
#include "lab/score/queue_delay.hpp"

namespace rainfade {

class LinkMeasures {
 public:
  /// `flows` are those of channel.cross.
  explicit LinkMeasures(const std::vector<FlowPlan>& flows);

  /// Takes each interval in turn, and returns its row of network.csv.
  v1::NetworkRow add(const v1::LinkInterval& interval);

  void write(v1::Summary& summary) const;

  /// The rows of flows.csv, with our own first. None if no flow competed.
  std::vector<v1::FlowRow> flow_rows() const;

 private:
  struct FlowTally {
    FlowKind kind;
    std::vector<TimeSpan> spans;
    double seconds = 0;  // for which it was meant to be sending
    double sent_bytes = 0;
    double delivered_bytes = 0;
    double datagrams_sent = 0;
    double datagrams_lost = 0;
  };

  std::vector<FlowTally> flows_;  // by lane
  bool had_rivals_ = false;
  double offered_bytes_ = 0;  // while there was a bottleneck
  double used_bytes_ = 0;     // of those
  QueueDelay queue_;
  Fairness fairness_;
};

/// Whether an interval is part of a stream of `length`. The first always is, however short that.
bool is_within(const v1::LinkInterval& interval, Duration length);

}  // namespace rainfade
