// What follows from a link's settings taken together.
#pragma once

#include <chrono>
#include <optional>

#include "common/bits/random.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

/// receiver.patience_ms on a link whose delay is steady.
inline constexpr double kUsualPatienceMs = 10;

/// The most that channel.delay_ms and back_channel.delay_ms allow.
inline constexpr std::chrono::seconds kLongestDelay{5};

/// Throws InputError, with the reason, if any path, or the direction of replies, cannot work.
void check_link(const Settings& settings);

/// The share of datagrams that meet the bad state, given channel.burst or channel.burst_ms.
Probability bad_state_share(const v1::ChannelSettings& link);

/// The settings from which an unset receiver.patience_ms is worked out.
inline const std::vector<std::string> kKeysOfSpread = {
    "channel.jitter_ms",       "channel.reorder",   "channel.reorder_ms",     "channel.trace",
    "channel.queue_ms",        "channel.rate_kbps", "channel.overhead_bytes", "channel.delay_ms",
    "channel.schedule",        "link.mtu",          "channel.queue_bytes",    "channel.recording",
    "channel.jitter_reorders", "link.paths"};

/// About how long a full queue holds a datagram, when it is served at `kbps`, or 0 for unknown.
double longest_wait_ms(const v1::ChannelSettings& link, double kbps);

/// How uneven the file of channel.recording is. Except for the first, a figure that it has no
/// column for is 0.
struct RecordedSpread {
  std::optional<double> least_delay_ms;  ///< if it has delays, which replace channel.delay_ms
  double delay_rise_ms = 0;              ///< the most, from one row to the next
  double delay_fall_ms = 0;              ///< likewise
  double least_kbps = 0;                 ///< of the rows that carry anything
  double longest_stall_ms = 0;           ///< of those that do not
};

/// How much slower than the one before it a datagram may cross the link, in milliseconds. A
/// recording that has not been read is taken to stall for as long as the queue allows.
double delay_spread_ms(const Settings& settings,
                       const std::optional<RecordedSpread>& recorded = std::nullopt);

}  // namespace rainfade
