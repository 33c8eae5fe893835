// Network addresses as users write them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rainfade {

struct Address {
  /// "host:port" by name or number, "[::1]:port", or ":port" for loopback. Port 0 asks the system
  /// for a free one. Errors name `option`. Throws InputError.
  static Address parse(std::string_view text, std::string_view option);

  /// As parse(), for a place to send to, where port 0 means nothing.
  static Address parse_peer(std::string_view text, std::string_view option);

  std::string to_string() const;

  std::string host;
  std::uint16_t port = 0;
};

}  // namespace rainfade
