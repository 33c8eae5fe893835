#include "common/net/local_end.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <net/if.h>

#include <algorithm>
#include <cctype>

#include "common/base/error.hpp"
#include "common/net/endpoint.hpp"

namespace rainfade {

LocalEnd LocalEnd::parse(std::string_view text, std::string_view option) {
  LocalEnd end;
  end.name_ = text.starts_with('[') && text.ends_with(']') ? text.substr(1, text.size() - 2) : text;
  for (const bool is_v6 : {false, true}) {
    IpEndpoint address{is_v6};
    if (inet_pton(is_v6 ? AF_INET6 : AF_INET, end.name_.c_str(), address.bytes.data()) == 1)
      end.address_ = address;
  }
  const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
  const auto fits_name = [](unsigned char c) {
    return std::isgraph(c) != 0 && c != '/' && c != ':' && c != ',';
  };
  if (end.address_ || (text.size() < IF_NAMESIZE && std::ranges::any_of(text, is_letter) &&
                       std::ranges::all_of(text, fits_name)))
    return end;
  throw InputError(
      fmt::format("{} cannot have from={}; give an IP address of this host with no port, or an "
                  "interface such as wwan0",
                  option, text.substr(0, 80)));
}

unsigned LocalEnd::interface_index() const { return address_ ? 0 : if_nametoindex(name_.c_str()); }

bool LocalEnd::bind(int socket) const {
  if (!address_)
    return setsockopt(socket, SOL_SOCKET, SO_BINDTODEVICE, name_.c_str(), name_.size() + 1) == 0;
  SocketAddress local(*address_);
  return ::bind(socket, local.get(), local.size) == 0;
}

}  // namespace rainfade
