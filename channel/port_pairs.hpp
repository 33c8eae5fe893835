// All of the channel's relays, each with the path and the lane that it feeds.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "channel/relay.hpp"

namespace rainfade {

struct PortPair {
  Address listen;
  Address to;
  Label lane = {};
};

class PortPairs {
 public:
  static constexpr std::size_t kMostPairs = 64;

  /// Throws as Relay does, and InputError if datagrams would come back to the channel.
  PortPairs(EventLoop& loop, std::span<const PortPair> pairs, const Relay::Handler& on_datagram,
            const Relay::Handler& on_reply);

  std::uint16_t port(std::size_t pair) const { return relays_[pair].port(); }

  /// From now on, all that arrives and leaves on either side goes there too.
  void capture_to(Capture capture);

  /// As Relay::receive(), for all of them.
  bool receive();

  void send(std::span<const Departure> datagrams, std::span<const Departure> replies);

  /// Each is summed over the pairs of `lane`.
  Flow clients(const Label& lane) const;
  Relay::Drops dropped_by_host(const Label& lane) const;

 private:
  std::deque<Relay> relays_;  // a client's number, modulo their count, says which is its own
  std::optional<Capture> capture_;
};

}  // namespace rainfade
