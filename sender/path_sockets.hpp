// The UDP sockets of --path, one for each way to the receiver.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "common/net/udp.hpp"

namespace rainfade {

/// An address of the receiver, and the end of ours that reaches it.
struct Route {
  /// "HOST:PORT" or "HOST:PORT,from=ADDRESS|INTERFACE". Errors name `option`. Throws InputError.
  static Route parse(std::string_view text, std::string_view option);

  std::string to_string() const;

  Address to;
  std::optional<LocalEnd> from = {};
};

/// A path whose address or interface is not there drops what it is given, until that appears.
class PathSocket {
 public:
  /// Throws as Peer does, and InputError if `route` mixes IPv4 and IPv6.
  PathSocket(EventLoop& loop, const Route& route);

  void send(std::span<const ByteView> datagrams, std::uint8_t tos);

  /// What this host dropped for want of room. Towards another host, a refusal is the path's own
  /// loss.
  std::int64_t unsent() const { return socket_ && is_loopback_ ? socket_->unsent() : 0; }

 private:
  void open_if_changed();

  EventLoop& loop_;
  Peer peer_;
  std::optional<LocalEnd> from_;
  bool is_loopback_;
  std::optional<UdpSocket> socket_;
  unsigned interface_index_ = 0;
  Time next_look_;
};

}  // namespace rainfade
