#include "lab/sim/video_flows.hpp"

#include <fmt/core.h>

#include <utility>

#include "channel/channel.hpp"
#include "common/settings/paths.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"

namespace rainfade {
namespace {

Settings for_back_channel(Settings settings, std::optional<double> delay_ms) {
  settings.mutable_channel()->clear_cross();
  if (delay_ms && !settings.back_channel().has_delay_ms())
    settings.mutable_back_channel()->set_delay_ms(*delay_ms);
  return settings;
}

}  // namespace

class VideoFlows::Stream {
 public:
  Stream(const VideoFlows& all, const Planned& plan, const Settings& settings, Time now)
      : sender_(settings, all.format_,
                RandomStream(settings.seed(), fmt::format("stream {} from {}", plan.label.lane,
                                                          plan.span.from.count()))
                    .next()),
        receiver_(settings, now, {.plays_foreign = false}),
        back_channel_(for_back_channel(settings, plan.delay_ms),
                      all.recordings_.of_path(plan.label.path)) {
    back_channel_.start(*all.zero_);
  }

  void receive(const Departure& datagram, Time now) {
    receiver_.receive(datagram.bytes, now, datagram.label.tos);
    heard_ = now;
  }

  bool wants_picture(Time now) const {
    return !sender_.settings().has_started() || sender_.next_capture() <= now;
  }

  /// Returns the time that was lost before it.
  Duration send(const Picture& picture, Time now) {
    return Duration{sender_.send(picture, now).behind_us()};
  }

  Sender::Output poll(Time now) {
    heard_.reset();
    const Channel::Output back = back_channel_.poll(now);
    for (const v1::Feedback& feedback : back.feedback) sender_.receive(feedback, now);
    for (const v1::SenderStatus& status : back.statuses) receiver_.receive(status, now);
    Sender::Output sent = sender_.poll(now);
    for (const v1::SenderStatus& status : sent.statuses) back_channel_.receive(status, now);
    for (const v1::Feedback& feedback : receiver_.poll(now).feedback)
      back_channel_.receive(feedback, now);
    return sent;
  }

  Time next_wakeup() const {
    return *earliest(earliest(earliest(heard_, sender_.next_capture()), receiver_.next_wakeup()),
                     earliest(sender_.next_wakeup(), back_channel_.next_wakeup()));
  }

 private:
  Sender sender_;
  Receiver receiver_;
  Channel back_channel_;
  std::optional<Time> heard_;  // since the last poll()
};

VideoFlows::VideoFlows(const Settings& settings, const Recordings& recordings,
                       const VideoFormat& format, Source source)
    : recordings_(recordings), format_(format), source_(std::move(source)) {
  // Cameras are not in step, and pictures that always left together would queue in one order.
  RandomStream phases(settings.seed(), "phases of video flows");
  for (int path = 0; path < path_count(settings); ++path) {
    Label label{.path = static_cast<std::uint8_t>(path)};
    for (const FlowPlan& flow :
         recordings.of_path(path).flows(settings_.emplace_back(of_path(settings, path)))) {
      ++label.lane;
      if (flow.kind != FlowKind::kVideo) continue;
      lanes_.push_back(label);
      for (TimeSpan span : flow.spans()) {
        span.from += from_milliseconds(phases.uniform() * to_milliseconds(format.duration_of(1)));
        planned_.push_back({label, span, flow.delay_ms, nullptr});
      }
    }
  }
}

VideoFlows::~VideoFlows() = default;

void VideoFlows::start(Time zero) { zero_ = zero; }

void VideoFlows::stop() { planned_.clear(); }

void VideoFlows::receive(const Departure& datagram, Time now) {
  for (const Planned& flow : planned_) {
    if (flow.label.shares_lane(datagram.label) && flow.stream) flow.stream->receive(datagram, now);
  }
}

std::vector<Departure> VideoFlows::poll(Time now) {
  std::vector<Departure> leaving;
  if (!zero_) return leaving;
  const Duration elapsed = now - *zero_;
  std::erase_if(planned_, [&](const Planned& flow) { return flow.span.until <= elapsed; });
  for (Planned& flow : planned_) {
    if (!flow.span.holds(elapsed) || (flow.stream && flow.stream->next_wakeup() > now)) continue;
    if (!flow.stream)
      flow.stream = std::make_unique<Stream>(*this, flow, settings_[flow.label.path], now);
    if (flow.stream->wants_picture(now)) behind_ += flow.stream->send(*source_(elapsed), now);
    Sender::Output sent = flow.stream->poll(now);
    for (Bytes& datagram : sent.datagrams)
      leaving.push_back({std::move(datagram),
                         {.tos = sent.tos, .lane = flow.label.lane, .path = flow.label.path}});
  }
  return leaving;
}

std::optional<Time> VideoFlows::next_wakeup() const {
  std::optional<Time> next;
  if (!zero_) return next;
  for (const Planned& flow : planned_)
    next = earliest(next, flow.stream ? flow.stream->next_wakeup() : *zero_ + flow.span.from);
  return next;
}

}  // namespace rainfade
