#include "channel/channel.hpp"

#include <utility>

namespace rainfade {
namespace {

/// Replies have settings of their own, but share the link's cuts and, by default, its delay.
ChannelSettings settings_for_replies(const Settings& settings) {
  const ChannelSettings& forward = settings.channel();
  ChannelSettings reverse = settings.reverse();
  if (!reverse.has_delay_ms()) reverse.set_delay_ms(forward.delay_ms());
  reverse.set_down(forward.down());
  reverse.set_outage_ms(forward.outage_ms());
  reverse.set_outage_gap_ms(forward.outage_gap_ms());
  return reverse;
}

}  // namespace

Channel::Channel(const Settings& settings, const Recordings& recordings)
    : settings_(settings, kChannelSections),
      forward_(settings.seed(), "", recordings.forward, settings.link().mtu()),
      reverse_(settings.seed(), "reverse ", recordings.reverse, settings.link().mtu()),
      outages_(settings.seed()),
      statuses_(RandomStream(settings.seed(), "statuses")),
      feedback_(RandomStream(settings.seed(), "feedback")) {
  configure({});
}

bool Channel::receive(ByteView datagram, Time now, Flow flow) {
  settings_.start(now);
  return forward_.receive(datagram, flow, now, advance(now));
}

void Channel::receive_reply(ByteView datagram, Time now, Flow flow) {
  reverse_.receive(datagram, flow, now, advance(now));
}

void Channel::receive(const v1::SenderStatus& status, Time now) { relay(statuses_, status, now); }

void Channel::receive(const v1::Feedback& feedback, Time now) { relay(feedback_, feedback, now); }

Channel::Output Channel::poll(Time now) {
  advance(now);
  return {forward_.take_due(now), reverse_.take_due(now), statuses_.take_due(now),
          feedback_.take_due(now)};
}

void Channel::recycle(Output output) {
  forward_.recycle(std::move(output.datagrams));
  reverse_.recycle(std::move(output.replies));
}

std::optional<Time> Channel::next_wakeup() const {
  return earliest(earliest(forward_.next_due(), reverse_.next_due()),
                  earliest(statuses_.next_due(), feedback_.next_due()));
}

std::vector<std::string> Channel::change(std::span<const std::string> assignments, Time now) {
  const Duration elapsed = advance(now);
  std::vector<std::string> warnings = settings_.change(assignments, now);
  configure(elapsed);
  return warnings;
}

Duration Channel::advance(Time now) {
  while (const auto at = settings_.take_step(now)) configure(*at);
  return std::max(settings_.elapsed(now), Duration{});
}

void Channel::configure(Duration elapsed) {
  const Settings& settings = settings_.current();
  forward_.configure(settings.channel(), elapsed);
  reverse_.configure(settings_for_replies(settings), elapsed);
  outages_.configure(settings.channel(), elapsed);
}

template <typename Message>
void Channel::relay(MessageRelay<Message>& by, const Message& message, Time now) {
  const Duration elapsed = advance(now);
  const Settings& settings = settings_.current();
  const v1::BackChannelSettings& back = settings.back_channel();
  const double delay_ms = back.has_delay_ms() ? back.delay_ms() : settings.channel().delay_ms();
  const Probability loss = back.cut() || outages_.is_out(elapsed) ? 1 : back.loss();
  by.receive(message, now + from_milliseconds(delay_ms), settings_.has_started() ? loss : 0);
}

}  // namespace rainfade
