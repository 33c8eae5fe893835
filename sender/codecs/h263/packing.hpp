// How an H.263 picture is packed into datagrams, and what that takes on the wire.
#pragma once

#include <cstddef>
#include <vector>

#include "common/wire/datagram.hpp"
#include "sender/codecs/h263/encoder.hpp"

namespace rainfade {

struct Packing {
  std::size_t capacity() const { return wire::payload_capacity(mtu, protection, described); }
  std::vector<ByteView> fragments(const h263::CodedPicture& coded) const;
  std::size_t wire_bytes(const h263::CodedPicture& coded) const;

  /// About how many bytes of video, at least one, fill `wire_bytes`.
  double video_bytes(double wire_bytes) const;

  std::size_t mtu = 0;
  wire::Protection protection;
  bool described = false;
};

}  // namespace rainfade
