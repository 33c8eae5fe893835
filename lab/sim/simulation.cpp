#include "lab/sim/simulation.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "channel/channel_paths.hpp"
#include "common/base/error.hpp"
#include "common/bits/random.hpp"
#include "lab/score/link_measures.hpp"
#include "lab/score/perfect_link.hpp"
#include "lab/sim/video_flows.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "sender/source.hpp"

namespace rainfade {
namespace {

/// After the sender has left, longer than the settings let anything be under way.
constexpr std::chrono::seconds kLongestDrain{120};

/// For a capture, from the range that is kept for examples (RFC 5737).
constexpr IpEndpoint kSender{false, {192, 0, 2, 1}, 5000};
constexpr IpEndpoint kReceiver{false, {192, 0, 2, 3}, 5004};

IpEndpoint channel_on(int path) {
  return {false, {192, 0, 2, static_cast<std::uint8_t>(2 + 10 * path)}, 5002};
}

/// The coded pictures of pass-through, beside their decodings that the plan gives.
std::optional<CodedReader> open_any_copied(const Settings& settings) {
  if (!traits_of(settings).is_copied) return std::nullopt;
  return CodedReader(source_options(settings));
}

class World {
 public:
  explicit World(const Simulation& plan)
      : plan_(plan),
        copied_(open_any_copied(plan.settings)),
        sender_(plan.settings, plan.format, RandomStream(plan.settings.seed(), "stream").next(), {},
                copied_ ? copied_->coding() : wire::CopiedCoding()),
        channel_(plan.settings, plan.recordings),
        receiver_(plan.settings, now_, {.threads = {plan.for_each}, .plays_foreign = false}),
        perfect_link_(plan.settings, plan.format.size),
        rivals_(plan.settings, plan.recordings, plan.format, [this](Duration) { return newest_; }),
        upcoming_(plan.next_picture()) {
    if (!plan.on_interval) return;
    channel_.meter([this](const v1::LinkInterval& interval) {
      if (upcoming_ || is_within(interval, plan_.format.duration_of(sender_.counts().frames())))
        plan_.on_interval(interval);
    });
  }

  Totals run() {
    std::optional<Time> ends_due = now_;
    while (!sender_left_ || (!receiver_.finished() && now_ < *sender_left_ + kLongestDrain)) {
      // The two ends are not woken by what happens inside the link, or to other flows.
      if (deliver() || *ends_due <= now_) {
        send();
        play();
        ends_due =
            earliest(earliest(capture_time(), sender_.next_wakeup()), receiver_.next_wakeup());
      }
      for (const Departure& rival : rivals_.poll(now_))
        channel_.receive(rival.bytes, now_, rival.label);
      now_ = std::max(now_,
                      *earliest(ends_due, earliest(channel_.next_wakeup(), rivals_.next_wakeup())));
    }
    rivals_.stop();
    // The last announcements of the end are still on their way, and the link's last interval is
    // open.
    const Time metered = now_ + plan_.format.duration_of(1) + kLinkInterval;
    drain(metered);
    channel_.poll(metered);
    channel_.wind_down();
    drain(Time::max());
    while (!under_way_.empty()) {
      under_way_.front().hold(last_shown_.picture ? &last_shown_ : nullptr, plan_.format);
      hand_on();
    }
    const v1::ChannelCounts counts = channel_.counts();
    return {counts, sender_.counts().end_markers(),
            counts.datagrams_dropped_by_host() + receiver_.counts().datagrams_without_room()};
  }

 private:
  /// As in `rainfade run`, the first picture waits for the receiver to dial in.
  std::optional<Time> capture_time() const {
    const bool begun = sender_.receivers() > 0 || sender_.settings().has_started();
    return upcoming_ && begun ? std::optional(sender_.next_capture()) : std::nullopt;
  }

  void drain(Time until) {
    for (auto due = channel_.next_wakeup(); due && *due <= until; due = channel_.next_wakeup()) {
      now_ = *due;
      deliver();
    }
  }

  /// Returns whether anything reached the sender or the receiver.
  bool deliver() {
    Channel::Output delivered = channel_.poll(now_);
    for (const v1::Feedback& feedback : delivered.feedback) {
      if (!sender_left_) sender_.receive(feedback, now_);
    }
    for (const v1::SenderStatus& status : delivered.statuses) receiver_.receive(status, now_);
    bool any = !delivered.feedback.empty() || !delivered.statuses.empty();
    for (const Departure& datagram : delivered.datagrams) {
      if (datagram.label.lane != 0) {
        rivals_.receive(datagram, now_);
        continue;
      }
      any = true;
      if (plan_.capture != nullptr)
        plan_.capture->add(datagram.bytes, channel_on(datagram.label.path), kReceiver, now_);
      receiver_.receive(datagram.bytes, now_, datagram.label.tos);
    }
    channel_.recycle(std::move(delivered));
    return any;
  }

  v1::SentPicture send_upcoming() {
    if (!copied_) return sender_.send(*upcoming_, now_);
    std::optional<wire::CodedPicture> coded = copied_->next();
    if (!coded) throw RunError("stopped, or the input changed, before the end");
    return sender_.send(
        SourcePicture{.coded = std::make_shared<const wire::CodedPicture>(std::move(*coded))},
        now_);
  }

  void send() {
    if (capture_time().value_or(Time::max()) <= now_) {
      under_way_.push_back({upcoming_, send_upcoming(), {}, true, sender_.motion()});
      newest_ = std::exchange(upcoming_, plan_.next_picture());
      perfect_link_.complete(under_way_.back(), upcoming_.get());
    }
    if (!upcoming_) sender_.finish(now_);
    Sender::Output sent = sender_.poll(now_);
    for (const v1::SentPicture& more : sent.supplements)
      add_supplement(more, under_way_[more.frame() - under_way_.front().sent.frame()].sent);
    for (const v1::SenderStatus& status : sent.statuses) channel_.relay(status, now_);
    for (std::size_t index = 0; index < sent.datagrams.size(); ++index) {
      const Label label{.tos = sent.tos, .path = sent.path_of(index)};
      if (plan_.capture != nullptr)
        plan_.capture->add(sent.datagrams[index], kSender, channel_on(label.path), now_);
      channel_.receive(sent.datagrams[index], now_, label);
    }
    if (const auto zero = channel_.settings().started_at()) rivals_.start(*zero);
    sender_.recycle(std::move(sent));
    if (sender_.finished() && !sender_.next_wakeup() && !sender_left_) sender_left_ = now_;
  }

  void play() {
    Receiver::Output played = receiver_.poll(now_);
    for (const v1::Feedback& feedback : played.feedback) channel_.relay(feedback, now_);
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
  std::optional<CodedReader> copied_;
  Sender sender_;
  ChannelPaths channel_;
  Receiver receiver_;
  PerfectLink perfect_link_;
  VideoFlows rivals_;
  SharedPicture newest_;  // that was sent, which the competing flows send too
  SharedPicture upcoming_;
  ShownPicture last_shown_;
  std::deque<PictureOutcome> under_way_;
  std::size_t played_ = 0;  // of those; each is kept while the sender may add to it
  std::optional<Time> sender_left_;
};

}  // namespace

Totals Simulation::run() const { return World(*this).run(); }

}  // namespace rainfade
