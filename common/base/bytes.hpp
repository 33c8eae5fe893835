// Owned and borrowed runs of bytes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rainfade {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline void append(Bytes& to, ByteView more) { to.insert(to.end(), more.begin(), more.end()); }

}  // namespace rainfade
