// What follows from a link's settings taken together.
#pragma once

#include <chrono>

#include "common/bits/random.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

/// receiver.patience_ms on a link whose delay is steady.
inline constexpr double kUsualPatienceMs = 10;

/// The most that channel.delay_ms and back_channel.delay_ms allow.
inline constexpr std::chrono::seconds kLongestDelay{5};

/// Throws InputError, with the reason, if either direction cannot work.
void check_link(const Settings& settings);

/// The share of datagrams that meet the bad state, given channel.burst.
Probability bad_state_share(const v1::ChannelSettings& link);

/// The settings from which an unset receiver.patience_ms is worked out.
inline const std::vector<std::string> kKeysOfSpread = {
    "channel.jitter_ms", "channel.reorder",   "channel.reorder_ms",     "channel.trace",
    "channel.queue_ms",  "channel.rate_kbps", "channel.overhead_bytes", "channel.delay_ms",
    "channel.schedule",  "link.mtu"};

/// How much slower than the one before it a datagram may cross the link, in milliseconds.
double delay_spread_ms(const Settings& settings);

}  // namespace rainfade
