#include "receiver/incoming_stream.hpp"

#include <utility>

namespace rainfade {

void IncomingStream::note_label(const PathMerger::Arrival& arrival, Time now) {
  if (!merger_) merger_.emplace();
  merger_->note(arrival, now);
}

void IncomingStream::receive(const OwnDatagram& datagram, Time now,
                             const std::optional<wire::PathLabel>& label) {
  if (merger_ && !merger_->admit(datagram.view)) return;
  const PacketRepair::Received received = repair_.receive(datagram, now);
  wire::DatagramView view = datagram.view;
  view.repaired = label ? label->is_repeat : received.is_retransmission;
  play(view, now);
  play_rebuilt(received.rebuilt, now);
}

void IncomingStream::receive(fec::SlidingParity parity, Time now) {
  play_rebuilt(repair_.receive(std::move(parity), now), now);
}

void IncomingStream::play(const wire::DatagramView& datagram, Time now) {
  if (datagram.header.content == wire::Content::kStripe) {
    const Deinterleaver::Output output = deinterleaver_.add(datagram, now);
    player_.note_stripe(datagram, now);
    if (output.took_stripe && datagram.repaired) player_.count_repaired(datagram.header);
    play_restored(output, now);
  } else if (!player_.receive(datagram, now)) {
    ++overflow_;
  }
}

void IncomingStream::receive(const v1::SenderStatus& status, std::optional<Time> probed, Time now) {
  if (player_.receive(status, probed, now)) repair_.follow(status);
}

StreamPlayer::Output IncomingStream::poll(Time now) {
  play_restored(deinterleaver_.poll(now), now);
  const PlayoutClock& clock = player_.clock();
  if (const auto rtt = clock.rtt())
    player_.set_nack_rule(repair_.rule(*rtt, clock.reordering_tolerance()));
  StreamPlayer::Output output = player_.poll(now);
  const auto play_time = [&](std::uint32_t timestamp) {
    return clock.playout_at(clock.peek(timestamp));
  };
  if (auto feedback = repair_.poll({now, clock.rtt(), clock.reordering_tolerance(), play_time,
                                    player_.late_picture_time()})) {
    feedback->set_stream(player_.stream());
    output.feedback.push_back(std::move(*feedback));
  }
  if (reports_paths() && now >= merger_->next_report()) {
    const auto times_of = [&](std::uint32_t timestamp) {
      const std::optional<Duration> age = clock.age(clock.peek(timestamp), now);
      return PathMerger::PictureTimes{play_time(timestamp),
                                      age ? std::optional(now - *age) : std::nullopt};
    };
    v1::Feedback& feedback = output.feedback.emplace_back();
    feedback.set_stream(player_.stream());
    *feedback.mutable_paths() = merger_->report(now, clock.reordering_tolerance(), times_of);
  }
  return output;
}

std::optional<Time> IncomingStream::next_wakeup() const {
  return earliest(earliest(repair_.next_wakeup(), deinterleaver_.next_wakeup()),
                  earliest(player_.next_wakeup(),
                           reports_paths() ? std::optional(merger_->next_report()) : std::nullopt));
}

bool IncomingStream::reports_paths() const {
  return merger_ && !(player_.has_ended() && player_.has_caught_up());
}

void IncomingStream::play_rebuilt(const std::vector<wire::Datagram>& datagrams, Time now) {
  for (const wire::Datagram& datagram : datagrams) {
    if (datagram.header.stream != player_.stream()) continue;
    wire::DatagramView view = wire::view_of(datagram);
    view.repaired = true;
    if (merger_) merger_->note_rebuilt(view);
    play(view, now);
  }
}

void IncomingStream::play_restored(const Deinterleaver::Output& output, Time now) {
  repair_.revise(output.wanted, output.needless, now);
  for (const auto& [datagram, has_waited] : output.restored) {
    wire::DatagramView view = wire::view_of(datagram);
    view.has_waited = has_waited;
    if (!player_.receive(view, now)) ++overflow_;
  }
}

}  // namespace rainfade
