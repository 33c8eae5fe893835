// The sources of all the competing flows that the channel makes itself, in order of time.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "channel/label.hpp"
#include "channel/traffic/traffic_source.hpp"

namespace rainfade {

class CrossTraffic {
 public:
  struct Sent {
    Label label;
    std::int64_t number;
  };

  CrossTraffic() = default;

  /// A flow starts afresh after its pause.
  CrossTraffic(std::span<const FlowPlan> flows, std::uint64_t seed);

  bool has_ended() const { return running_.empty(); }
  std::optional<Duration> next_event() const;

  /// Handles that event, and returns the datagram that is sent at it, if any.
  std::optional<Sent> step();

  void acknowledge(Lane lane, const Acknowledgement& ack);

 private:
  struct Running {
    Duration turn() const { return std::min(next, span.until); }

    std::unique_ptr<TrafficSource> source;
    Lane lane;
    TimeSpan span;
    Duration next;  // its next event
  };

  void choose_next();

  std::vector<Running> running_;
  std::vector<std::int64_t> sent_;  // by lane
  std::size_t next_ = 0;            // the source whose turn it is
};

}  // namespace rainfade
