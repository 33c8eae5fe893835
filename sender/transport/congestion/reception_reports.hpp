// Congestion control for a peer that is not ours, which sends only RTCP's receiver reports. It
// follows the loss-based half of Google Congestion Control, and also backs off while the RTT shows
// a queue.
#pragma once

#include <algorithm>

#include "common/base/recent_least.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

class ReceptionController {
 public:
  void receive(const v1::Reception& report, Time now) {
    if (report.has_rtt_us()) {
      rtt_ = Duration{report.rtt_us()};
      rtts_.add(rtt_, now);
    }
    if (!report.has_loss() || !(report.loss() >= 0 && report.loss() <= 1)) return;
    const double seconds = std::min(to_milliseconds(now - judged_.value_or(now)) / 1000, 5.0);
    judged_ = now;
    if (report.loss() > kHeavyLoss) {
      share_ *= 1 - report.loss() / 2;
    } else if (rtt_ > rtts_.get().value_or(rtt_) + kLongQueue) {
      share_ *= kLeftByQueue;
    } else if (report.loss() < kLightLoss) {
      share_ *= 1 + kGrowthInSecond * seconds;
    }
    share_ = std::clamp(share_, kLeastShare, 1.0);
  }

  /// Of the budget.
  double share() const { return share_; }

 private:
  static constexpr double kHeavyLoss = 0.1;
  static constexpr double kLightLoss = 0.02;
  static constexpr double kGrowthInSecond = 0.08;
  static constexpr std::chrono::milliseconds kLongQueue{80};
  static constexpr double kLeftByQueue = 0.85;
  static constexpr double kLeastShare = 0.03;

  double share_ = 1;
  std::optional<Time> judged_;
  Duration rtt_{};
  RecentLeast<Duration> rtts_{std::chrono::seconds(30)};
};

}  // namespace rainfade
