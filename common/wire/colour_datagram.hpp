// A stream's colour, for a receiver that has no back channel to learn it from. The description has
// no room for it, and a receiver of the first release passes over this datagram.
// docs/wire-format.md has the layout.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "common/base/bytes.hpp"
#include "common/bits/bit_array.hpp"
#include "common/video/colour.hpp"

namespace rainfade::wire {

struct ColourDatagram {
  std::uint32_t stream = 0;
  Colour colour;
};

Bytes write_colour_datagram(const ColourDatagram& datagram);

/// `soft` has the bits that `bytes` were decided from, if the link gave any. Nothing for any other
/// datagram.
std::optional<ColourDatagram> read_colour_datagram(ByteView bytes, std::span<const SoftBit> soft);

}  // namespace rainfade::wire
