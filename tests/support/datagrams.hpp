// Datagrams with no codec behind them, for tests of the transport.
#pragma once

#include "common/wire/datagram.hpp"

namespace rainfade::test {

/// Of picture `picture`, at 30 pictures a second from time zero.
inline wire::Header header_numbered(int sequence, int picture = 0, bool ends_picture = false) {
  return {.sequence = static_cast<std::uint16_t>(sequence),
          .timestamp = static_cast<std::uint32_t>(3000 * picture),
          .stream = 7,
          .picture = static_cast<std::uint32_t>(picture),
          .last_fragment = ends_picture,
          .protection = {}};
}

/// Exactly `size` bytes, which differ from those of other sequence numbers.
inline Bytes datagram_of(const wire::Header& header, std::size_t size) {
  const Bytes payload(wire::payload_capacity(size, {}, false), header.sequence & 0xFF);
  return wire::write_datagram({header, std::nullopt, payload});
}

}  // namespace rainfade::test
