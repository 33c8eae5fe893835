// An IP address and a port, as numbers.
#pragma once

#include <array>
#include <compare>
#include <cstdint>

#include "common/base/bytes.hpp"

namespace rainfade {

struct IpEndpoint {
  ByteView address() const { return ByteView(bytes).first(is_v6 ? 16 : 4); }

  /// The wildcard address of the same family, with any port.
  IpEndpoint any() const { return {is_v6}; }

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 mistakes the comparison with 0
  auto operator<=>(const IpEndpoint&) const = default;

  bool is_v6 = false;
  std::array<std::uint8_t, 16> bytes{};
  std::uint16_t port = 0;
  std::uint32_t scope = 0;  ///< the interface of a link-local IPv6 address
};

}  // namespace rainfade
