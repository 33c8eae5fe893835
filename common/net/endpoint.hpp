// From names to IP addresses, and from those to the system's socket addresses.
#pragma once

#include <sys/socket.h>

#include <memory>

#include "common/base/ip_endpoint.hpp"
#include "common/net/address.hpp"

namespace rainfade {

struct SocketAddress {
  SocketAddress() = default;
  explicit SocketAddress(const IpEndpoint& endpoint);

  IpEndpoint endpoint() const;
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

  sockaddr_storage storage{};
  socklen_t size = sizeof(storage);
};

inline bool is_wildcard(const IpEndpoint& at) { return at.bytes == at.any().bytes; }

inline bool is_multicast(const IpEndpoint& at) {
  return at.is_v6 ? at.bytes[0] == 0xFF : at.bytes[0] >> 4 == 0xE;
}

/// IPv4 is preferred, so that two programs given one name agree on its address. A name gets a few
/// seconds to appear, as a container's does only once it runs. Throws InputError.
IpEndpoint resolve(const Address& address);

/// Our own address on the route to `target`, or the wildcard if there is none. Nothing is sent.
IpEndpoint source_towards(const IpEndpoint& target);

/// A place to send to. A name is looked up again every second, since a restarted container may have
/// a new address.
class Peer {
 public:
  /// Throws InputError as resolve() does.
  explicit Peer(const Address& address);

  IpEndpoint endpoint() const;

 private:
  struct Known;

  std::shared_ptr<Known> known_;
};

}  // namespace rainfade
