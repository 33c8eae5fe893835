// A TCP proxy on loopback that stands for a long path.
#pragma once

#include <cstdint>
#include <thread>

#include "common/base/file.hpp"
#include "common/base/time.hpp"

namespace rainfade::test {

/// All bytes take `delay` each way. Loopback's own handshake takes no time, so a connection's first
/// bytes wait for a round trip more.
class SlowTcp {
 public:
  SlowTcp(std::uint16_t target, Duration delay);

  std::uint16_t port() const { return port_; }

 private:
  void run(const std::stop_token& stop, std::uint16_t target, Duration delay);

  Descriptor listener_;
  std::uint16_t port_ = 0;
  std::jthread thread_;
};

}  // namespace rainfade::test
