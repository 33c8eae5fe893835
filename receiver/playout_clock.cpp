#include "receiver/playout_clock.hpp"

#include "common/wire/datagram.hpp"

namespace rainfade {

Time PlayoutClock::unwrap(std::uint32_t timestamp) {
  const std::int64_t last = last_ticks_.value_or(timestamp);
  last_ticks_ = last + static_cast<std::int32_t>(timestamp - static_cast<std::uint32_t>(last));
  return Time{std::chrono::round<Duration>(wire::Ticks{*last_ticks_})};
}

void PlayoutClock::note_arrival(Time stamped, Time now) {
  transits_.add(now - stamped, now);
  negated_transits_.add(stamped - now, now);
}

void PlayoutClock::note_probe(Time sent, Time stamped, Time now) {
  // As NTP does: the two directions are taken to be equally slow.
  const Duration round_trip = now - sent;
  exchanges_.add({round_trip, sent + round_trip / 2 - stamped}, now);
  probes_ = std::min(probes_ + 1, kProbesToSettle);
}

Time PlayoutClock::overdue_at(Time captured) const {
  return captured + slowest_transit() + kPatience;
}

Time PlayoutClock::playout_at(Time captured) const {
  if (!latency_) return captured + slowest_transit() + kMargin;
  // Without a back channel the link's delay cannot be told from the clocks' offset, so the latency
  // counts from the fastest arrival.
  const auto exchange = exchanges_.get();
  return captured + (exchange ? exchange->offset : transits_.get().value_or(Duration{})) +
         *latency_;
}

std::optional<Duration> PlayoutClock::delay_beyond_latency() const {
  const auto exchange = exchanges_.get();
  if (!latency_ || !exchange || !is_settled() || *latency_ > exchange->round_trip / 2) {
    return std::nullopt;
  }
  return exchange->round_trip / 2;
}

}  // namespace rainfade
