#include "lab/simulation.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "channel/channel.hpp"
#include "common/bits/random.hpp"
#include "lab/perfect_link.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"

namespace rainfade {
namespace {

/// After the sender has left, longer than the settings let anything be under way.
constexpr std::chrono::seconds kLongestDrain{120};

/// For a capture, from the range that is kept for examples (RFC 5737).
constexpr IpEndpoint kSender{false, {192, 0, 2, 1}, 5000};
constexpr IpEndpoint kChannel{false, {192, 0, 2, 2}, 5002};
constexpr IpEndpoint kReceiver{false, {192, 0, 2, 3}, 5004};

class World {
 public:
  explicit World(const Simulation& plan)
      : plan_(plan),
        sender_(plan.settings, plan.format, RandomStream(plan.settings.seed(), "stream").next()),
        channel_(plan.settings, plan.recordings),
        receiver_(plan.settings, now_, {.threads = {plan.for_each}, .plays_foreign = false}),
        perfect_link_(plan.settings, plan.format.size),
        upcoming_(plan.next_picture()) {}

  Totals run() {
    while (!sender_left_ || (!receiver_.finished() && now_ < *sender_left_ + kLongestDrain)) {
      deliver();
      send();
      play();
      const auto next = earliest(earliest(capture_time(), sender_.next_wakeup()),
                                 earliest(channel_.next_wakeup(), receiver_.next_wakeup()));
      now_ = std::max(now_, *next);
    }
    // The last announcements of the end are still on their way.
    while (const auto due = channel_.next_wakeup()) {
      now_ = *due;
      deliver();
    }
    while (!under_way_.empty()) {
      under_way_.front().hold(last_shown_.picture ? &last_shown_ : nullptr, plan_.format);
      hand_on();
    }
    const v1::ChannelCounts& counts = channel_.counts();
    return {counts, sender_.counts().end_markers(),
            counts.datagrams_dropped_by_host() + receiver_.counts().datagrams_without_room()};
  }

 private:
  /// As in `rainfade run`, the first picture waits for the receiver to dial in.
  std::optional<Time> capture_time() const {
    const bool begun = sender_.receivers() > 0 || sender_.settings().has_started();
    return upcoming_ && begun ? std::optional(sender_.next_capture()) : std::nullopt;
  }

  void deliver() {
    Channel::Output delivered = channel_.poll(now_);
    for (const v1::Feedback& feedback : delivered.feedback) {
      if (!sender_left_) sender_.receive(feedback, now_);
    }
    for (const v1::SenderStatus& status : delivered.statuses) receiver_.receive(status, now_);
    for (const Departure& datagram : delivered.datagrams) {
      if (plan_.capture != nullptr) plan_.capture->add(datagram.bytes, kChannel, kReceiver, now_);
      receiver_.receive(datagram.bytes, now_);
    }
    channel_.recycle(std::move(delivered));
  }

  void send() {
    if (capture_time().value_or(Time::max()) <= now_) {
      under_way_.push_back({upcoming_, sender_.send(*upcoming_, now_), {}, true, sender_.motion()});
      upcoming_ = plan_.next_picture();
      perfect_link_.complete(under_way_.back(), upcoming_.get());
    }
    if (!upcoming_) sender_.finish(now_);
    Sender::Output sent = sender_.poll(now_);
    for (const v1::SentPicture& more : sent.supplements)
      add_supplement(more, under_way_[more.frame() - under_way_.front().sent.frame()].sent);
    for (const v1::SenderStatus& status : sent.statuses) channel_.receive(status, now_);
    for (const Bytes& datagram : sent.datagrams) {
      if (plan_.capture != nullptr) plan_.capture->add(datagram, kSender, kChannel, now_);
      channel_.receive(datagram, now_);
    }
    sender_.recycle(std::move(sent));
    if (sender_.finished() && !sender_.next_wakeup() && !sender_left_) sender_left_ = now_;
  }

  void play() {
    Receiver::Output played = receiver_.poll(now_);
    for (const v1::Feedback& feedback : played.feedback) channel_.receive(feedback, now_);
    for (ShownPicture& shown : played.confirmed) {
      under_way_[played_].shown = std::move(shown);
      under_way_[played_++].measure_latency();
    }
    for (; played_ > 0 && !sender_.may_add_to(under_way_.front().sent.frame()); --played_)
      hand_on();
  }

  void hand_on() {
    last_shown_.picture = under_way_.front().shown.picture;
    plan_.on_picture(under_way_.front());
    under_way_.pop_front();
  }

  const Simulation& plan_;
  Time now_;
  Sender sender_;
  Channel channel_;
  Receiver receiver_;
  PerfectLink perfect_link_;
  SharedPicture upcoming_;
  ShownPicture last_shown_;
  std::deque<PictureOutcome> under_way_;
  std::size_t played_ = 0;  // of those; each is kept while the sender may add to it
  std::optional<Time> sender_left_;
};

}  // namespace

Totals Simulation::run() const { return World(*this).run(); }

}  // namespace rainfade
