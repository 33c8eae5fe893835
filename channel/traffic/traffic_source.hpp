// A competing flow that the channel makes itself. Its datagrams share the queue and meet the link's
// impairments, but go nowhere.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <tuple>

#include "common/bits/random.hpp"
#include "common/settings/flows.hpp"

namespace rainfade {

/// Word that a datagram has crossed whole.
struct Acknowledgement {
  bool operator>(const Acknowledgement& other) const {
    return std::tie(heard, number) > std::tie(other.heard, other.number);
  }

  Duration heard;  ///< when it is back at the source
  std::int64_t number;
  bool marked;            ///< by ECN
  Duration transmission;  ///< how long the bottleneck took to send the datagram
};

class TrafficSource {
 public:
  /// What the bottleneck charges for each of its datagrams, headers included.
  static constexpr std::int64_t kDatagramBytes = 1500;

  /// The source of `flow` that starts at `from`. Null for video, which comes from outside.
  static std::unique_ptr<TrafficSource> make(const FlowPlan& flow, Duration from,
                                             RandomStream random);

  virtual ~TrafficSource() = default;

  /// When step() next has something to do.
  virtual Duration next_event() const = 0;

  /// Does that. Returns whether it sends a datagram, which is then known by `number`.
  virtual bool step(Duration now, std::int64_t number) = 0;

  /// Whether it slows down for an ECN mark.
  virtual bool is_ecn_capable() const { return false; }

  virtual void acknowledge(Acknowledgement /*ack*/) {}
};

}  // namespace rainfade
