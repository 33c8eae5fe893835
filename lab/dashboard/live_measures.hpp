// The measures of a running stream, from its programs' recent records, since the dashboard began to
// watch.
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "lab/score/interval_sum.hpp"
#include "lab/score/link_measures.hpp"
#include "lab/score/viewer_measures.hpp"

namespace rainfade {

class LiveMeasures {
 public:
  /// Of the link over the last second, and of the pictures since the call before.
  struct Moment {
    std::optional<double> capacity_kbps;
    std::optional<double> delivered_kbps;
    std::optional<double> cross_kbps;
    std::optional<double> queue_ms;  ///< the longest wait
    bool is_frozen = false;
  };

  /// Takes what the three say now. What it has seen before is passed over.
  Moment take(const v1::Stats& sender, const v1::Stats& channel, const v1::Stats& receiver);

  /// The keys of Measure::kTiming. A dashboard has no fingerprints, so a picture counts as damaged
  /// if the receiver cannot vouch for it.
  v1::Summary summary() const;

 private:
  void take_link(const v1::Stats& channel, Moment& moment);
  void take_pictures(const v1::Stats& sender, const v1::Stats& receiver, Moment& moment);

  std::optional<IntervalSum> all_paths_;
  std::optional<LinkMeasures> link_;
  std::deque<v1::NetworkRow> rows_;  // of the last second
  std::optional<ViewerMeasures> viewer_;
  std::uint32_t stream_ = 0;
  std::int64_t played_us_ = 0;  // of the latest picture taken
};

}  // namespace rainfade
