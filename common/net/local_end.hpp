// The address or the interface of this host that a path leaves by. Either may come and go while a
// program runs, as a modem's does.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/base/ip_endpoint.hpp"

namespace rainfade {

class LocalEnd {
 public:
  /// An IP address, or else an interface's name. Errors name `option`. Throws InputError.
  static LocalEnd parse(std::string_view text, std::string_view option);

  const std::string& name() const { return name_; }

  /// Nothing for an interface.
  const std::optional<IpEndpoint>& address() const { return address_; }

  /// An interface that is made anew has another of these, and sockets must then be bound again. It
  /// is 0 while there is no such interface, and for an address.
  unsigned interface_index() const;

  /// For a socket that has not been bound. False, with errno set, if this host has no such end now.
  bool bind(int socket) const;

 private:
  std::string name_;
  std::optional<IpEndpoint> address_;
};

}  // namespace rainfade
