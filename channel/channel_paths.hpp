// All of the paths between a sender and a receiver: a Channel for each, on one clock. A datagram
// takes the path that its label names. A message of the back channel takes every path, as it does
// between hosts that have a connection on each.
#pragma once

#include <deque>

#include "channel/channel.hpp"

namespace rainfade {

class ChannelPaths {
 public:
  ChannelPaths(const Settings& settings, const Recordings& recordings);
  ChannelPaths(const ChannelPaths&) = delete;
  ChannelPaths& operator=(const ChannelPaths&) = delete;

  int size() const { return static_cast<int>(paths_.size()); }
  const Channel& operator[](int path) const { return paths_[path]; }

  /// For each tenth of a second, `sink` is given every path's interval in turn.
  void meter(TrafficMeter::Sink sink);

  /// Of the first path.
  void tell_fates(Link::FateSink sink) { paths_.front().tell_fates(std::move(sink)); }

  /// All that follows is as in Channel.
  void wind_down();
  void receive(ByteView datagram, Time now, Label label = {});
  void receive_reply(ByteView datagram, Time now, Label label);

  template <typename Message>
  void relay(const Message& message, Time now) {
    for (Channel& path : paths_) path.receive(message, now);
  }

  Channel::Output poll(Time now);
  std::optional<Time> next_wakeup() const;
  void recycle(Channel::Output output);

  std::vector<std::string> change(std::span<const std::string> assignments, Time now);
  const LiveSettings& settings() const { return settings_; }

  /// Of the clients' datagrams, and of the replies to them, on all paths together.
  v1::ChannelCounts counts() const;
  v1::ChannelCounts reply_counts() const;

 private:
  void start(Time now);
  void hand_on_intervals();

  LiveSettings settings_;
  Recordings recordings_;
  std::deque<Channel> paths_;
  TrafficMeter::Sink sink_;
  std::vector<std::deque<v1::LinkInterval>>
      intervals_;  // by path, until every path has closed its own
};

}  // namespace rainfade
