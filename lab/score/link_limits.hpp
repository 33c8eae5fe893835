// What one path of a run would have allowed any scheme. A second copy of the link, with the same
// seed, is sent a steady stream of empty probes. Outages, fades, traces and steps follow the link's
// clock, so the probes meet them just when the video did.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "channel/channel.hpp"
#include "common/video/format.hpp"

namespace rainfade {

class LinkLimits {
 public:
  LinkLimits(const Settings& settings, const Recordings& recordings, const VideoFormat& format);
  LinkLimits(const LinkLimits&) = delete;
  LinkLimits& operator=(const LinkLimits&) = delete;

  struct OfPicture {
    /// Whether any datagram that left after its capture could have come by its deadline. Nothing
    /// without a set latency.
    std::optional<bool> is_reachable;

    /// The bytes that the budget and the bottleneck allow in its time. Either may set no limit.
    std::optional<double> budget_bytes = {};
    std::optional<double> capacity_bytes = {};

    /// The share of those that would not be lost, and the share of that which would be payload.
    /// Nothing if the link has not been metered.
    std::optional<double> delivered_share = {};
    double payload_share = 0;
  };

  /// Of each picture in turn, from the first. A live sender that fell behind lost `time_lost` just
  /// before it.
  OfPicture next(Duration time_lost);

 private:
  struct Arrival {
    Duration sent;
    Duration at;
  };

  void probe_until(Duration time);
  OfPicture bytes_allowed(Duration captured);

  VideoFormat format_;
  std::optional<Duration> latency_;
  LiveSettings sender_;  // for the budget of the moment
  Channel channel_;
  std::int64_t pictures_ = 0;
  Duration behind_{};
  std::int64_t probes_ = 0;
  std::deque<Arrival> arrivals_;  // in the order of arrival
  std::deque<v1::LinkInterval> intervals_;
};

}  // namespace rainfade
