// The link of a live trial.
//
// Systems take different times to connect and to find their rate, so each has the same lead-in,
// from its first datagram, before the clip. What the link does in time is put off by that much, so
// that every system's clip meets the same link as a simulation's would.
#pragma once

#include <string>
#include <vector>

#include "channel/recordings.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

/// `settings` with their schedule, their competing flows and their files put off by `lead_in`.
Settings after_lead_in(Settings settings, const Recordings& recordings, Duration lead_in);

/// The rate that an engineer would give an encoder that cannot adapt: what the link carries in four
/// seconds out of five, over `length`. It is at most the budget.
double steady_capacity_kbps(Settings settings, const Recordings& recordings, Duration length);

/// One way, when the stream starts.
double first_delay_ms(const Settings& settings, const Recordings& recordings);

/// Of the ways in which the link treats other programs differently from ours, or from one another.
std::vector<std::string> unfairness_of(const Settings& settings);

}  // namespace rainfade
