#include "common/net/address.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "common/base/error.hpp"
#include "common/base/text.hpp"

namespace rainfade {

Address Address::parse(std::string_view text, std::string_view option) {
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const bool good_host = std::ranges::all_of(host, [&](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_' ||
           (bracketed && (c == ':' || c == '%'));
  });
  const auto port = parse_number<std::uint16_t>(text.substr(colon + 1));
  if (colon == std::string_view::npos || !good_host || !port) {
    throw InputError(fmt::format(
        "{} cannot be '{}'; write host:port, [IPv6]:port or :port, with a port up to 65535", option,
        text));
  }
  return {host.empty() ? "127.0.0.1" : std::string(host), *port};
}

Address Address::parse_peer(std::string_view text, std::string_view option) {
  Address address = parse(text, option);
  if (address.port == 0) {
    throw InputError(
        fmt::format("{} cannot use port 0; give the port that its peer listens on", option));
  }
  return address;
}

std::string Address::to_string() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

}  // namespace rainfade
