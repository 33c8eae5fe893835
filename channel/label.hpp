// What the channel knows of a datagram besides its bytes.
#pragma once

#include <cstdint>

#include "common/base/ecn.hpp"

namespace rainfade {

/// Tells the channel's clients apart. All of them share the link.
using Flow = std::uint32_t;

/// Traffic that is counted together: 0 for the channel's clients, and from 1 for the flows of
/// channel.cross.
using Lane = std::uint8_t;

struct Label {
  bool operator==(const Label&) const = default;
  bool shares_lane(const Label& other) const { return lane == other.lane && path == other.path; }

  Flow flow = 0;
  std::uint8_t tos = 0;  ///< DSCP and ECN
  Lane lane = 0;
  std::uint8_t path = 0;
};

}  // namespace rainfade
