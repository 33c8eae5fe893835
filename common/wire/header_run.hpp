// The headers of an uncompressed stream come by the hundred thousand a second, each much like the
// last. These write and read them with no coding, decoding or allocation.
#pragma once

#include <optional>

#include "common/wire/datagram.hpp"

namespace rainfade::wire {

class HeaderSealer {
 public:
  /// The result lasts until the next call.
  ByteView seal(const Header& header, bool described) {
    return sealer_.seal(write_header(header, described));
  }

 private:
  fec::Resealer sealer_{kHeaderFieldBytes};
};

/// Recognises the datagram that is due next, even through damage to its header.
class HeaderFollower {
 public:
  /// `datagram` was read in full, from `size` bytes.
  void follow(const Datagram& datagram, std::size_t size);

  /// Nothing unless it is one of the next few of the same picture. Any description is passed over,
  /// since a picture's described datagrams come first, and so one has been read.
  std::optional<DatagramView> read(ByteView bytes);

 private:
  std::optional<HeaderSealer> sealer_;
  std::optional<Header> last_;
  std::size_t payload_bytes_ = 0;
};

}  // namespace rainfade::wire
