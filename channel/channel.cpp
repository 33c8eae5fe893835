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
      recordings_(recordings),
      start_in_files_(recordings.start(settings)),
      flows_(recordings.flows(settings)),
      forward_(settings.seed(), "", flows_, settings.link().mtu()),
      reverse_(settings.seed(), "reverse ", flows_, settings.link().mtu()),
      outages_(settings.seed()),
      statuses_(RandomStream(settings.seed(), "statuses")),
      feedback_(RandomStream(settings.seed(), "feedback")) {
  forward_.carry({flows_, settings.seed()});
  configure({});
}

void Channel::wind_down() {
  forward_.meter({});
  forward_.carry({});
}

void Channel::receive(ByteView datagram, Time now, Label label) {
  start(now);
  forward_.receive(datagram, label, advance(now));
}

void Channel::receive_reply(ByteView datagram, Time now, Label label) {
  start(now);
  reverse_.receive(datagram, label, advance(now));
}

void Channel::receive(const v1::SenderStatus& status, Time now) { relay(statuses_, status, now); }

void Channel::receive(const v1::Feedback& feedback, Time now) { relay(feedback_, feedback, now); }

Channel::Output Channel::poll(Time now) {
  const Duration elapsed = advance(now);
  return {forward_.take_due(elapsed), reverse_.take_due(elapsed), statuses_.take_due(now),
          feedback_.take_due(now)};
}

void Channel::recycle(Output output) {
  forward_.recycle(std::move(output.datagrams));
  reverse_.recycle(std::move(output.replies));
}

std::optional<Time> Channel::next_wakeup() const {
  const auto due = [this](const Link& link) {
    const std::optional<Duration> elapsed = link.next_due();
    if (!elapsed) return std::optional<Time>();
    // A step may raise the rate, and so let a datagram out of the queue sooner.
    return earliest(*settings_.started_at() + *elapsed,
                    link.is_queueing() ? settings_.next_step() : std::nullopt);
  };
  return earliest(earliest(due(forward_), due(reverse_)),
                  earliest(statuses_.next_due(), feedback_.next_due()));
}

std::vector<std::string> Channel::change(std::span<const std::string> assignments, Time now) {
  const Duration elapsed = advance(now);
  std::vector<std::string> warnings = settings_.change(assignments, now);
  configure(elapsed);
  return warnings;
}

Duration Channel::advance(Time now) {
  if (!settings_.has_started()) return {};
  const auto advance_links = [this](Duration to) {
    forward_.advance(to);
    reverse_.advance(to);
  };
  while (settings_.next_step().value_or(Time::max()) <= now) {
    const Duration at = *settings_.take_step(now);
    advance_links(at);
    configure(at);
  }
  const Duration elapsed = std::max(settings_.elapsed(now), Duration{});
  advance_links(elapsed);
  return elapsed;
}

void Channel::configure(Duration elapsed) {
  const Settings& settings = settings_.current();
  replay_ = recordings_.forward.replay(settings.channel(), start_in_files_);
  Replay for_replies = recordings_.reverse.replay(settings.reverse(), start_in_files_);
  if (for_replies.delays == nullptr && !settings.reverse().has_delay_ms())
    for_replies.delays = replay_.delays;
  const ChannelSettings reverse = settings_for_replies(settings);
  forward_.configure(settings.channel(), replay_, elapsed);
  forward_.set_reply_delay(reverse.delay_ms(), for_replies);
  reverse_.configure(reverse, for_replies, elapsed);
  outages_.configure(settings.channel(), elapsed);
}

template <typename Message>
void Channel::relay(MessageRelay<Message>& by, const Message& message, Time now) {
  const Duration elapsed = advance(now);
  const Settings& settings = settings_.current();
  const v1::BackChannelSettings& back = settings.back_channel();
  const double delay_ms = back.has_delay_ms()
                              ? back.delay_ms()
                              : replay_.delay_ms(elapsed).value_or(settings.channel().delay_ms());
  const Probability loss = back.cut() || outages_.is_out(elapsed) ? 1 : back.loss();
  by.receive(message, now + from_milliseconds(delay_ms), settings_.has_started() ? loss : 0);
}

}  // namespace rainfade
