// How long our datagrams waited at the bottleneck, of those that it did not drop.
#pragma once

#include <cmath>
#include <map>

#include "lab/score/figures.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class QueueDelay {
 public:
  void add(const v1::LinkInterval& interval) {
    for (int i = 0; i < std::min(interval.wait_us_size(), interval.wait_counts_size()); ++i) {
      counts_[interval.wait_us(i)] += static_cast<double>(interval.wait_counts(i));
      total_ += static_cast<double>(interval.wait_counts(i));
    }
  }

  void write(v1::Summary& summary) const {
    if (total_ <= 0) return;
    summary.set_queue_ms_p50(percentile_ms(0.5));
    summary.set_queue_ms_p95(percentile_ms(0.95));
  }

 private:
  /// As percentile() would give it from the waits themselves.
  double percentile_ms(double share) const {
    const double place = share * (total_ - 1);
    return rounded(std::lerp(wait_us_at(std::floor(place)), wait_us_at(std::ceil(place)),
                             place - std::floor(place)) /
                   1000);
  }

  double wait_us_at(double place) const {
    for (const auto& [wait_us, count] : counts_) {
      if ((place -= count) < 0) return static_cast<double>(wait_us);
    }
    return static_cast<double>(counts_.rbegin()->first);
  }

  std::map<std::int64_t, double> counts_;  // by wait in microseconds
  double total_ = 0;
};

}  // namespace rainfade
