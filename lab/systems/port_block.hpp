// A row of free ports on loopback, for one trial.
#pragma once

#include "common/base/file.hpp"

namespace rainfade {

/// The programs that bind them start later, so they are taken from below the range that the kernel
/// gives out by itself. A TCP socket on the last keeps other trials away, in any process.
class PortBlock {
 public:
  /// The first is a multiple of `count`. Throws RunError.
  explicit PortBlock(int count);

  int first() const { return first_; }

 private:
  int first_ = 0;
  Descriptor claim_;
};

/// Whether some process has bound the UDP port, on any address.
bool is_udp_port_bound(int port);

}  // namespace rainfade
