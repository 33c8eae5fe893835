#include "tests/support/slow_tcp.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <deque>
#include <list>
#include <stdexcept>
#include <string>

#include "common/net/event_loop.hpp"

namespace rainfade::test {
namespace {

sockaddr_in loopback_port(std::uint16_t port) {
  return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
}

/// One direction of a connection. An empty piece is its end.
struct Way {
  /// False once the end has been passed on.
  bool pass(int from, int to, Time opened, Duration delay) {
    const Time now = clock_now();
    std::array<char, 1 << 16> bytes{};
    const ssize_t count = has_ended ? -1 : recv(from, bytes.data(), bytes.size(), MSG_DONTWAIT);
    if (count >= 0)
      pieces.emplace_back(std::max(now, opened) + delay, std::string(bytes.data(), count));
    has_ended |= count == 0;
    for (; !pieces.empty() && pieces.front().first <= now; pieces.pop_front()) {
      const std::string& piece = pieces.front().second;
      if (piece.empty() || send(to, piece.data(), piece.size(), MSG_NOSIGNAL) < 0) return false;
    }
    return true;
  }

  std::deque<std::pair<Time, std::string>> pieces;
  bool has_ended = false;
};

struct Connection {
  Descriptor client;
  Descriptor server;
  Time opened;
  Way up = {};
  Way down = {};
};

}  // namespace

SlowTcp::SlowTcp(std::uint16_t target, Duration delay)
    : listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
  sockaddr_in address = loopback_port(0);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), 16) != 0 ||
      getsockname(listener_.get(), generic, &size) != 0)
    throw std::runtime_error("the proxy cannot listen");
  port_ = ntohs(address.sin_port);
  thread_ = std::jthread(
      [this, target, delay](const std::stop_token& stop) { run(stop, target, delay); });
}

void SlowTcp::run(const std::stop_token& stop, std::uint16_t target, Duration delay) {
  std::list<Connection> connections;
  for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
    if (Descriptor client(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
        client.get() >= 0) {
      Descriptor server(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
      const sockaddr_in address = loopback_port(target);
      if (connect(server.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0)
        connections.push_back({std::move(client), std::move(server), clock_now() + 2 * delay});
    }
    connections.remove_if([&](Connection& one) {
      return !one.up.pass(one.client.get(), one.server.get(), one.opened, delay) ||
             !one.down.pass(one.server.get(), one.client.get(), one.opened + delay, delay);
    });
  }
}

}  // namespace rainfade::test
