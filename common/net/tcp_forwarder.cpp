#include "common/net/tcp_forwarder.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <cerrno>
#include <utility>
#include <vector>

#include "common/base/error.hpp"

namespace rainfade {
namespace {

constexpr int kStreamFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

/// gRPC has at most two open at once.
constexpr int kMostForwarded = 8;
constexpr std::size_t kForwardedAtOnce = 16 << 10;

/// Each message leaves at once, and a connection that is closed does not go on trying a dead path.
void make_prompt(const Descriptor& socket) {
  const int on = 1;
  const linger at_once{1, 0};
  setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  setsockopt(socket.get(), SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
}

/// Moves what it can without waiting. False once either end has closed or failed.
bool move_bytes(const Descriptor& from, Bytes& waiting, const Descriptor& to) {
  if (waiting.empty()) {
    waiting.resize(kForwardedAtOnce);
    const ssize_t got = recv(from.get(), waiting.data(), waiting.size(), 0);
    waiting.resize(std::max<ssize_t>(got, 0));
    if (got <= 0) return got < 0 && errno == EAGAIN;
  }
  const ssize_t sent = send(to.get(), waiting.data(), waiting.size(), MSG_NOSIGNAL);
  if (sent < 0) return errno == EAGAIN;
  waiting.erase(waiting.begin(), waiting.begin() + sent);
  return true;
}

pollfd watch_of(const Descriptor& end, const Bytes& from_it, const Bytes& for_it) {
  return {end.get(),
          static_cast<short>(POLLRDHUP | (from_it.empty() ? POLLIN : 0) |
                             (for_it.empty() ? 0 : POLLOUT)),
          0};
}

/// One that has hung up is still read to its end, unless the other cannot take what it sent.
bool is_stuck(const pollfd& watch) {
  return (watch.revents & (POLLRDHUP | POLLHUP | POLLERR)) != 0 && (watch.revents & POLLIN) == 0;
}

}  // namespace

TcpForwarder::TcpForwarder(const Address& peer, LocalEnd from)
    : peer_(peer),
      from_(std::move(from)),
      listener_(socket(AF_INET, SOCK_STREAM | kStreamFlags, 0)),
      stop_(eventfd(0, EFD_CLOEXEC)) {
  SocketAddress local(IpEndpoint{false, {127, 0, 0, 1}, 0});
  if (stop_.get() < 0 || bind(listener_.get(), local.get(), local.size) != 0 ||
      listen(listener_.get(), kMostForwarded) != 0)
    throw RunError("cannot open a TCP port on loopback, which from= needs to dial by; bring up lo");
  getsockname(listener_.get(), local.get(), &local.size);
  port_ = local.endpoint().port;
  thread_ = std::thread([this] { run(); });
}

TcpForwarder::~TcpForwarder() {
  eventfd_write(stop_.get(), 1);
  thread_.join();
}

void TcpForwarder::run() {
  for (bool is_stopping = false; !is_stopping;) {
    std::vector<pollfd> watches = {{stop_.get(), POLLIN, 0}, {listener_.get(), POLLIN, 0}};
    for (const Connection& open : connections_) {
      watches.push_back(watch_of(open.near, open.for_far, open.for_near));
      watches.push_back(watch_of(open.far, open.for_near, open.for_far));
    }
    if (poll(watches.data(), watches.size(), -1) < 0) continue;
    is_stopping = watches[0].revents != 0;
    auto watch = watches.begin();
    connections_.remove_if([&](Connection& open) {
      watch += 2;
      return is_stuck(watch[0]) || is_stuck(watch[1]) ||
             !move_bytes(open.near, open.for_far, open.far) ||
             !move_bytes(open.far, open.for_near, open.near);
    });
    if (watches[1].revents != 0) accept_one();
  }
}

/// One that cannot go on is closed, which gRPC takes for a refusal, and dials again.
void TcpForwarder::accept_one() {
  Descriptor near(accept4(listener_.get(), nullptr, nullptr, kStreamFlags));
  SocketAddress to(peer_.endpoint());
  Descriptor far(socket(to.storage.ss_family, SOCK_STREAM | kStreamFlags, 0));
  if (near.get() < 0 || connections_.size() == kMostForwarded || !from_.bind(far.get())) return;
  if (connect(far.get(), to.get(), to.size) != 0 && errno != EINPROGRESS) return;
  make_prompt(near);
  make_prompt(far);
  connections_.push_back({std::move(near), std::move(far)});
}

}  // namespace rainfade
