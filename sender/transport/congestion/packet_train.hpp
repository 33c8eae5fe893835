// The congestion controller `packet-train`, which is the default. It gives each picture the bytes
// that the bottleneck can carry in a picture's time, less a share of the backlog that is predicted
// there, and has it paced as a train that measures the capacity again. docs/auto.md has the model.
#pragma once

#include "sender/transport/congestion/controller.hpp"
#include "sender/transport/congestion/delivery_rate.hpp"
#include "sender/transport/congestion/fair_share.hpp"

namespace rainfade {

class PacketTrainController final : public CongestionController {
 public:
  PacketTrainController();

  SendingPlan plan(const Situation& situation) override;

 private:
  SendingPlan opening_plan(const Situation& situation) const;
  void answer_congestion(const Situation& situation);
  Duration backlog_ahead(const Situation& situation) const;
  double caution(const Situation& situation, Duration time_to_cross);
  Duration burst(const PathEstimate& path) const;

  double burst_ms_;      // that the bottleneck's queue is trusted with
  double headroom_ = 1;  // the share of the capacity that is used, after overflow
  double crowding_ = 0;  // the share of recent pictures that found a long queue
  Duration crowded_for_{};
  FairShare share_;
  std::int64_t congestion_events_ = 0;
  Time next_cut_;
  DeliveryRateController without_arrival_times_;
};

}  // namespace rainfade
