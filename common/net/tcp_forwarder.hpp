// Carries TCP connections from a port on loopback to a peer, out of one address or interface of
// this host. gRPC has no public way to bind the socket that it dials with, so it dials this. TLS
// passes through untouched.
#pragma once

#include <cstdint>
#include <list>
#include <thread>

#include "common/base/bytes.hpp"
#include "common/base/file.hpp"
#include "common/net/endpoint.hpp"
#include "common/net/local_end.hpp"

namespace rainfade {

class TcpForwarder {
 public:
  /// Throws as Peer does, and RunError if there is no port to be had.
  TcpForwarder(const Address& peer, LocalEnd from);
  ~TcpForwarder();

  std::uint16_t port() const { return port_; }

 private:
  struct Connection {
    Descriptor near;
    Descriptor far;
    Bytes for_near = {};  // read from the other end, and not yet written
    Bytes for_far = {};
  };

  void run();
  void accept_one();

  Peer peer_;
  LocalEnd from_;
  Descriptor listener_;
  Descriptor stop_;
  std::uint16_t port_ = 0;
  std::list<Connection> connections_;
  std::thread thread_;
};

}  // namespace rainfade
