#include "common/net/endpoint.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>

#include <algorithm>
#include <cstring>
#include <mutex>
#include <thread>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/stop.hpp"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr auto kTimeToAppear = 5s;

/// In the resolver's order. `flags` are getaddrinfo's.
std::vector<IpEndpoint> look_up(const Address& address, int flags = 0) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  hints.ai_flags = AI_NUMERICSERV | flags;
  addrinfo* first = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &first) !=
      0) {
    return {};
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(first, freeaddrinfo);
  std::vector<IpEndpoint> found;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
    SocketAddress socket_address;
    std::memcpy(&socket_address.storage, entry->ai_addr, entry->ai_addrlen);
    found.push_back(socket_address.endpoint());
  }
  return found;
}

}  // namespace

SocketAddress::SocketAddress(const IpEndpoint& endpoint) {
  const auto store = [this](const auto& address) {
    size = sizeof(address);
    std::memcpy(&storage, &address, size);
  };
  if (endpoint.is_v6) {
    sockaddr_in6 v6{AF_INET6, htons(endpoint.port), 0, {}, endpoint.scope};
    std::memcpy(&v6.sin6_addr, endpoint.bytes.data(), sizeof(v6.sin6_addr));
    store(v6);
  } else {
    sockaddr_in v4{AF_INET, htons(endpoint.port), {}, {}};
    std::memcpy(&v4.sin_addr, endpoint.bytes.data(), sizeof(v4.sin_addr));
    store(v4);
  }
}

IpEndpoint SocketAddress::endpoint() const {
  IpEndpoint endpoint{storage.ss_family == AF_INET6};
  if (endpoint.is_v6) {
    sockaddr_in6 v6{};
    std::memcpy(&v6, &storage, sizeof(v6));
    std::memcpy(endpoint.bytes.data(), &v6.sin6_addr, sizeof(v6.sin6_addr));
    endpoint.port = ntohs(v6.sin6_port);
    endpoint.scope = v6.sin6_scope_id;
  } else {
    sockaddr_in v4{};
    std::memcpy(&v4, &storage, sizeof(v4));
    std::memcpy(endpoint.bytes.data(), &v4.sin_addr, sizeof(v4.sin_addr));
    endpoint.port = ntohs(v4.sin_port);
  }
  return endpoint;
}

IpEndpoint resolve(const Address& address) {
  const auto deadline = std::chrono::steady_clock::now() + kTimeToAppear;
  while (true) {
    const std::vector<IpEndpoint> found = look_up(address);
    if (!found.empty()) return std::ranges::min(found, {}, &IpEndpoint::is_v6);
    if (stop_requested() || std::chrono::steady_clock::now() > deadline) {
      throw InputError(fmt::format("cannot find the host '{}'; check its name", address.host));
    }
    std::this_thread::sleep_for(100ms);
  }
}

IpEndpoint source_towards(const IpEndpoint& target) {
  SocketAddress address(target);
  const Descriptor probe(socket(address.storage.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (connect(probe.get(), address.get(), address.size) != 0) return target.any();
  getsockname(probe.get(), address.get(), &address.size);
  return address.endpoint();
}

struct Peer::Known {
  void follow(const std::vector<IpEndpoint>& found) {
    const std::scoped_lock lock(mutex);
    // The socket's family is fixed, and a name with several addresses must not make it wander.
    const auto usable = std::ranges::find(found, endpoint.is_v6, &IpEndpoint::is_v6);
    if (usable != found.end() && std::ranges::count(found, endpoint) == 0) endpoint = *usable;
  }

  std::mutex mutex;
  IpEndpoint endpoint;
};

Peer::Peer(const Address& address) : known_(std::make_shared<Known>()) {
  known_->endpoint = resolve(address);
  if (!look_up(address, AI_NUMERICHOST).empty()) return;
  // Detached, since a lookup can take many seconds and nothing can cut it short.
  std::thread([address, weak = std::weak_ptr(known_)] {
    for (std::this_thread::sleep_for(1s); !weak.expired(); std::this_thread::sleep_for(1s)) {
      const std::vector<IpEndpoint> found = look_up(address);
      if (const auto known = weak.lock()) known->follow(found);
    }
  }).detach();
}

IpEndpoint Peer::endpoint() const {
  const std::scoped_lock lock(known_->mutex);
  return known_->endpoint;
}

}  // namespace rainfade
