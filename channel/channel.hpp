// The channel's core: a link each way for datagrams, and the back channel. It owns no socket,
// thread or clock.
//
// Its own clock, which fades, outages, traces and the schedule follow, starts with the first
// datagram. Until then the back channel is only delayed, so that a sender can wait for a receiver.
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

  /// Returns whether the model lost the datagram.
  bool receive(ByteView datagram, Time now, Flow flow = 0);
  void receive_reply(ByteView datagram, Time now, Flow flow = 0);
  void receive(const v1::SenderStatus& status, Time now);
  void receive(const v1::Feedback& feedback, Time now);

  Output poll(Time now);
  std::optional<Time> next_wakeup() const;

  /// Takes back what poll() gave, to use its memory again. A caller need not.
  void recycle(Output output);

  /// As LiveSettings::change().
  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  const v1::ChannelCounts& counts() const { return forward_.counts(); }
  const v1::ChannelCounts& reply_counts() const { return reverse_.counts(); }

 private:
  /// Takes the steps that are due, and returns the time on the channel's own clock.
  Duration advance(Time now);
  void configure(Duration elapsed);

  template <typename Message>
  void relay(MessageRelay<Message>& by, const Message& message, Time now);

  LiveSettings settings_;
  Link forward_;
  Link reverse_;
  Outages outages_;  // as the back channel meets them
  MessageRelay<v1::SenderStatus> statuses_;
  MessageRelay<v1::Feedback> feedback_;
};

}  // namespace rainfade
