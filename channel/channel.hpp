// The channel's core: a link each way for datagrams, and the back channel. It owns no socket,
// thread or clock.
//
// Its own clock, which fades, outages, recordings, competing flows and the schedule follow, starts
// with the first datagram. Until then the back channel is only delayed, so that a sender can wait
// for a receiver.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "channel/impairments/outages.hpp"
#include "channel/link.hpp"
#include "channel/message_relay.hpp"
#include "common/settings/schedule.hpp"
#include "proto/feedback.pb.h"

namespace rainfade {

class Channel {
 public:
  struct Output {
    std::vector<Departure> datagrams;        ///< for the receiver
    std::vector<Departure> replies;          ///< for the clients
    std::vector<v1::SenderStatus> statuses;  ///< for the receiver
    std::vector<v1::Feedback> feedback;      ///< for the sender
  };

  Channel(const Settings& settings, const Recordings& recordings);

  /// As in Link, for the forward direction. Call them before the first datagram.
  void meter(TrafficMeter::Sink sink) { forward_.meter(std::move(sink)); }
  void tell_fates(Link::FateSink sink) { forward_.tell_fates(std::move(sink)); }

  /// Starts its clock, as the first datagram does.
  void start(Time now) { settings_.start(now); }

  /// Ends the metering and the flows that it makes itself, so that what it holds can drain quickly.
  void wind_down();

  /// A label's lane is 0, or that of a video flow.
  void receive(ByteView datagram, Time now, Label label = {});
  void receive_reply(ByteView datagram, Time now, Label label = {});
  void receive(const v1::SenderStatus& status, Time now);
  void receive(const v1::Feedback& feedback, Time now);

  Output poll(Time now);
  std::optional<Time> next_wakeup() const;

  /// Takes back what poll() gave, to use its memory again. A caller need not.
  void recycle(Output output);

  /// As LiveSettings::change().
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  /// The competing flows, whose lanes count from 1.
  const std::vector<FlowPlan>& flows() const { return flows_; }

  const v1::ChannelCounts& counts(Lane lane = 0) const { return forward_.counts(lane); }
  const v1::ChannelCounts& reply_counts() const { return reverse_.counts(); }

 private:
  /// Takes the steps that are due, and returns the time on the channel's own clock.
  Duration advance(Time now);
  void configure(Duration elapsed);

  template <typename Message>
  void relay(MessageRelay<Message>& by, const Message& message, Time now);

  LiveSettings settings_;
  Recordings recordings_;
  Duration start_in_files_;
  std::vector<FlowPlan> flows_;
  Replay replay_;  // the forward direction's
  Link forward_;
  Link reverse_;
  Outages outages_;  // as the back channel meets them
  MessageRelay<v1::SenderStatus> statuses_;
  MessageRelay<v1::Feedback> feedback_;
};

}  // namespace rainfade
