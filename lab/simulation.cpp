#include "lab/simulation.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "channel/channel.hpp"
#include "common/bits/random.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"

namespace rainfade {

v1::ChannelCounts simulate(const Settings& settings, const VideoFormat& format,
                           const std::function<SharedPicture()>& next_picture,
                           const std::function<void(const PictureOutcome&)>& on_picture) {
  Time now;
  Sender sender(settings, format, RandomStream(settings.seed(), "stream").next());
  Channel channel(settings.channel(), settings.seed());
  Receiver receiver(settings.receiver(), now);
  std::deque<PictureOutcome> under_way;
  SharedPicture upcoming = next_picture();

  // As in `rainfade run`, the first picture waits for the receiver to dial in.
  const auto capture_time = [&] {
    return upcoming && sender.has_receiver() ? std::optional(sender.next_capture()) : std::nullopt;
  };

  while (!receiver.finished() || sender.next_wakeup()) {
    const Channel::Output delivered = channel.poll(now);
    for (const v1::Feedback& feedback : delivered.feedback) sender.receive(feedback, now);
    for (const v1::SenderStatus& status : delivered.statuses) receiver.receive(status, now);
    for (const Bytes& datagram : delivered.datagrams) receiver.receive(datagram, now);

    if (capture_time().value_or(Time::max()) <= now) {
      under_way.push_back({upcoming, sender.send(*upcoming, now), {}});
      upcoming = next_picture();
    }
    if (!upcoming) sender.finish(now);
    const Sender::Output sent = sender.poll(now);
    for (const v1::SenderStatus& status : sent.statuses) channel.receive(status, now);
    for (const Bytes& datagram : sent.datagrams) channel.receive(datagram, now);

    Receiver::Output played = receiver.poll(now);
    for (const v1::Feedback& feedback : played.feedback) channel.receive(feedback, now);
    for (ShownPicture& shown : played.confirmed) {
      under_way.front().shown = std::move(shown);
      on_picture(under_way.front());
      under_way.pop_front();
    }

    const auto next = earliest(earliest(capture_time(), sender.next_wakeup()),
                               earliest(channel.next_wakeup(), receiver.next_wakeup()));
    now = std::max(now, *next);
  }
  return channel.counts();
}

}  // namespace rainfade
