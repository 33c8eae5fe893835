// UDP in batches. No call ever waits: what the host cannot take is dropped, and counted.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "common/base/file.hpp"
#include "common/net/endpoint.hpp"
#include "common/net/event_loop.hpp"
#include "common/net/local_end.hpp"

namespace rainfade {

struct Arrival {
  ByteView bytes;
  IpEndpoint from;
  IpEndpoint to;         ///< our own address that it was sent to
  Time at;               ///< when the kernel took it in, however much later it is read
  std::uint8_t tos = 0;  ///< DSCP and ECN, after report_tos()
};

class UdpSocket {
 public:
  using Handler = std::function<void(const Arrival&)>;

  /// Calls `on_arrival`, if there is one, inside EventLoop::wait(). Throws RunError if the port is
  /// taken, and InputError if the host is unknown.
  UdpSocket(EventLoop& loop, const Address& address, Handler on_arrival);

  /// On any free port, for talking to `peer`. Throws RunError.
  UdpSocket(EventLoop& loop, const Peer& peer, Handler on_arrival);

  /// The same, out of one address or interface. Throws RunError while this host has no such one.
  UdpSocket(EventLoop& loop, const LocalEnd& from, const Peer& peer);

  const IpEndpoint& local() const { return local_; }

  /// Nobody need be listening. A failure draws one warning, since a route may yet come up.
  void send(std::span<const ByteView> datagrams, const IpEndpoint& to);

  /// The same from one address of ours, as a client that dialled it expects on a host with several.
  /// `tos` is IP's byte of DSCP and ECN.
  void send(std::span<const ByteView> datagrams, const IpEndpoint& to, const IpEndpoint& from,
            std::uint8_t tos = 0);

  /// Has each arrival say what its DSCP and ECN were.
  void report_tos();

  /// Hands on what has arrived, without the event loop. False if more may be waiting.
  bool receive();

  /// Datagrams that the kernel dropped on their way in, and that it would not send. It counts a
  /// coalesced train once, so in a heavy flow the first is an estimate, from the trains that came.
  std::int64_t overflowed() const;
  std::int64_t unsent() const { return unsent_; }

 private:
  UdpSocket(EventLoop& loop, const IpEndpoint& local, const std::string& name, Handler on_arrival);

  /// Returns how many of the datagrams it has dealt with.
  std::size_t send_batch(std::span<const ByteView> datagrams, SocketAddress to,
                         const IpEndpoint& from, std::uint8_t tos);

  void coalesce_if_busy(int arrived, Time now);
  std::int64_t kernel_drops() const;

  /// Since the kernel was asked to hand over trains of datagrams whole.
  struct Coalescing {
    std::int64_t drops_before = 0;
    std::int64_t trains = 0;
    std::int64_t datagrams = 0;
  };

  Descriptor descriptor_;
  IpEndpoint local_;
  std::string from_;  // " from wwan0", if it was given an address or interface to send from
  Handler on_arrival_;
  std::optional<ReadWatch> watch_;
  bool can_segment_ = false;
  bool enlarged_ = false;
  std::int64_t unsent_ = 0;
  Time emptied_ = clock_now();
  Time window_opened_;
  int arrived_in_window_ = 0;
  std::optional<Coalescing> coalescing_;
};

}  // namespace rainfade
