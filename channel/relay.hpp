// The UDP sockets of one --listen and its --to. As in a NAT, each client gets a socket of its own
// towards the target, by which replies find their way back.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>

#include "channel/capture.hpp"
#include "channel/link.hpp"
#include "common/net/udp.hpp"

namespace rainfade {

class Relay {
 public:
  static constexpr std::size_t kMostClients = 256;

  using Handler = std::function<void(ByteView datagram, Time arrived, Label label)>;

  struct Numbers {
    Flow first;
    Flow step;
  };

  /// Throws as UdpSocket and Peer do.
  /// Its clients are labelled with the path and the lane of `lane`, and with numbers from
  /// `numbers.first` in steps of `numbers.step`.
  Relay(EventLoop& loop, const Address& listen, const Address& target, Label lane, Numbers numbers,
        Handler on_datagram, Handler on_reply);

  /// Whether what it forwards would arrive at `other`.
  bool leads_to(const Relay& other);

  std::uint16_t port() const { return front_.local().port; }

  /// All that it has had, those that have gone too.
  Flow clients() const { return admitted_; }
  const Label& lane() const { return lane_; }

  /// From now on, all that arrives and leaves on either side goes there too.
  void capture_to(Capture& capture) { capture_ = &capture; }

  /// Hands on the clients' datagrams without the event loop. False if more may be waiting.
  bool receive() { return front_.receive(); }

  /// Each takes departures that all have one label.
  void send_on(std::span<const Departure> run);
  void send_back(std::span<const Departure> run);

  /// By the kernel, or for want of room in the table of clients.
  struct Drops {
    std::int64_t datagrams = 0;
    std::int64_t replies = 0;
  };
  Drops dropped_by_host() const;

 private:
  struct Client {
    IpEndpoint address;
    IpEndpoint dialled;  // which of our addresses
    IpEndpoint outer;    // how the target sees it
    Time heard;
    std::unique_ptr<UdpSocket> socket;
  };

  void take_datagram(const Arrival& arrival);
  void take_reply(const Arrival& arrival, Flow flow);
  void make_room(Time now);
  std::optional<Flow> admit(const Arrival& arrival);
  void capture(std::span<const Departure> run, const IpEndpoint& from, const IpEndpoint& to);

  EventLoop& loop_;
  Handler on_datagram_;
  Handler on_reply_;
  UdpSocket front_;
  Peer target_;
  std::map<IpEndpoint, Flow> flows_;
  std::map<Flow, Client> clients_;
  Label lane_;
  Numbers numbers_;
  Flow admitted_ = 0;
  Drops drops_;  // besides those that the open sockets count
  Capture* capture_ = nullptr;
};

}  // namespace rainfade
