// One thing that a link does to datagrams. It knows nothing of what they hold.
#pragma once

#include <cstdint>
#include <memory>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"

namespace rainfade {

/// A datagram on its way through the channel.
struct Transit {
  Bytes bytes;
  Time due;  ///< when it leaves
  bool lost = false;
  std::int64_t bit_errors = 0;
};

class Impairment {
 public:
  virtual ~Impairment() = default;

  /// Called for every datagram, lost ones too, so that one impairment never shifts the random draws
  /// of another.
  virtual void apply(Transit& datagram) = 0;
};

}  // namespace rainfade
