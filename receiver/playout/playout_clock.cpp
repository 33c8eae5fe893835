#include "receiver/playout/playout_clock.hpp"

#include "common/settings/link_rules.hpp"
#include "common/wire/datagram.hpp"

namespace rainfade {

PlayoutClock PlayoutClock::under(const v1::ReceiverSettings& settings) {
  return {
      settings.has_latency_ms() ? std::optional(from_milliseconds(settings.latency_ms()))
                                : std::nullopt,
      from_milliseconds(settings.has_patience_ms() ? settings.patience_ms() : kUsualPatienceMs)};
}

Time PlayoutClock::unwrap(std::uint32_t timestamp) {
  last_ticks_ = ticks_of(timestamp);
  return peek(timestamp);
}

Time PlayoutClock::peek(std::uint32_t timestamp) const {
  return Time{std::chrono::round<Duration>(wire::Ticks{ticks_of(timestamp)})};
}

std::int64_t PlayoutClock::ticks_of(std::uint32_t timestamp) const {
  const std::int64_t last = last_ticks_.value_or(timestamp);
  return last + static_cast<std::int32_t>(timestamp - static_cast<std::uint32_t>(last));
}

void PlayoutClock::note_arrival(Time stamped, Time now) {
  transits_.add(now - stamped, now);
  negated_transits_.add(stamped - now, now);
  base_transits_.add(now - stamped, now);
  awaits_datagram_until_.reset();
}

void PlayoutClock::note_status(Time stamped, Time now) {
  if (transits_.get()) return;
  status_transit_ = now - stamped;
  if (!awaits_datagram_until_) awaits_datagram_until_ = now + kLongestDelay + reordering_tolerance_;
}

void PlayoutClock::await_rtt(Time now) { awaits_probe_until_ = now + kLongestDelay; }

std::optional<Duration> PlayoutClock::rtt() const {
  const auto exchange = exchanges_.get();
  if (!exchange) return std::nullopt;
  const auto transit = base_transits_.get();
  const Duration back = exchange->rtt / 2;
  const Duration forward = transit ? std::max(*transit - exchange->offset, Duration{}) : back;
  // Within the reordering tolerance, a difference is the link's spread or the encoder's time, not
  // another path.
  return std::chrono::abs(forward - back) > reordering_tolerance_ ? forward + back : exchange->rtt;
}

void PlayoutClock::note_probe(Time sent, Time stamped, Time now) {
  // As NTP does: the two directions are taken to be equally slow.
  const Duration rtt = now - sent;
  exchanges_.add({rtt, sent + rtt / 2 - stamped}, now);
  probes_ = std::min(probes_ + 1, kProbesToSettle);
}

Time PlayoutClock::overdue_at(Time captured) const {
  return std::max(
      captured + std::max(slowest_transit(), fastest_transit() + hold_) + reordering_tolerance_,
      awaits_datagram_until_.value_or(Time::min()));
}

Time PlayoutClock::playout_at(Time captured) const {
  if (!latency_ && awaits_probe_until_ && probes_ == 0)
    return std::max(*awaits_probe_until_, overdue_at(captured) + kMargin + allowance_);
  if (!latency_)
    return overdue_at(captured) + kMargin + allowance_ + round_trips_ * rtt().value_or(Duration{});
  // Without a back channel the link's delay cannot be told from the clocks' offset, so the latency
  // counts from the fastest arrival.
  const auto exchange = exchanges_.get();
  return captured + (exchange ? exchange->offset : fastest_transit()) + *latency_;
}

std::optional<Duration> PlayoutClock::age(Time captured, Time now) const {
  const auto exchange = exchanges_.get();
  return exchange ? std::optional(now - captured - exchange->offset) : std::nullopt;
}

std::optional<Duration> PlayoutClock::delay_beyond_latency() const {
  const auto exchange = exchanges_.get();
  const auto transit = transits_.get();
  if (!latency_ || !exchange || !transit || !is_settled()) return std::nullopt;
  // The back channel may be the slower path, and a picture's transit includes its encoding.
  const Duration delay = std::min(exchange->rtt / 2, *transit - exchange->offset);
  return delay >= *latency_ ? std::optional(delay) : std::nullopt;
}

}  // namespace rainfade
