// Memory for pictures, which is not zeroed. Buffers of megabytes are kept for use again, since
// having the kernel map one takes longer than decoding into it. So to make some and drop them
// is to have them ready.
#pragma once

#include <cstdint>
#include <memory>

namespace rainfade {

struct ReleaseBuffer {
  void operator()(std::uint8_t* bytes) const;

  std::size_t size = 0;
};

using LargeBuffer = std::unique_ptr<std::uint8_t, ReleaseBuffer>;

/// Any thread may call it.
LargeBuffer make_large_buffer(std::size_t size);

}  // namespace rainfade
