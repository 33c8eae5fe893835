#include "sender/transport/delivery_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The queue is the least of this long, so that jitter and one large picture do not count.
constexpr Duration kQueueWindow = 70ms;

/// The time constant of the capacity estimate.
constexpr double kRateMemoryMs = 400;

/// A longer wait for one datagram is a stall, which says little of the rate that will follow.
constexpr Duration kLongestWork = 100ms;

/// Datagrams that are not heard of for this long past their time are waiting, and not merely lost.
constexpr Duration kLostTail = 50ms;

/// After a silence this long the link was down, and what was sent in it is gone.
constexpr Duration kLongSilence = 500ms;

}  // namespace

void DeliveryMeter::receive(const Trip& trip, std::span<const Crossing> crossings,
                            const History& history, Time now) {
  const Duration silence = now - std::exchange(heard_, now);
  const double kept = std::exp(-to_milliseconds(silence) / kRateMemoryMs);
  carried_bytes_ *= kept;
  busy_ms_ *= kept;
  if (silence > kLongSilence) {
    queue_samples_.clear();
    waited_for_ = history.end();
  }
  waited_for_ = std::max({waited_for_, trip.newest + 1, history.begin()});

  // The path was at work for as long as the newest datagram waited.
  const Duration waited = trip.rtt - trip.least_rtt;
  const Time acknowledged = history.at(trip.newest).at + trip.rtt;
  if (trip.newest > std::exchange(newest_, trip.newest)) {
    const Duration since = acknowledged - std::exchange(newest_acknowledged_, acknowledged);
    busy_ms_ += to_milliseconds(std::clamp(since, {}, std::min(waited, kLongestWork)));
  }
  // A datagram that arrived is taken to have brought the repair that went before it.
  for (const Crossing& crossing : crossings)
    carried_bytes_ += crossing.is_lost ? 0 : crossing.bytes + crossing.repair_bytes;

  queue_samples_.push_back({now, waited});
  while (now - queue_samples_.front().at >= kQueueWindow) queue_samples_.pop_front();
  queue_ = std::ranges::min(queue_samples_, {}, &QueueSample::queued).queued;
  if (history.has(waited_for_))
    queue_ = std::max(queue_, now - history.at(waited_for_).at - trip.least_rtt - kLostTail);
}

}  // namespace rainfade
