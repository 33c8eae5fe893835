// The live shells' one thread: a clock, a timer, and UDP sockets, on Asio. Asio's headers stay in
// event_loop.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "common/base/bytes.hpp"
#include "common/base/time.hpp"
#include "common/net/address.hpp"

namespace rainfade {

/// The system's monotonic clock, which all processes on one host share.
inline Time clock_now() { return std::chrono::floor<Duration>(std::chrono::steady_clock::now()); }

class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  /// Sleeps until `deadline`, a datagram, a posted task or the first stop request, and handles all
  /// that is ready. Exceptions from handlers pass through.
  void wait(std::optional<Time> deadline);

  /// Runs `task` inside wait(). This alone may be called from any thread.
  void post(std::function<void()> task);

 private:
  friend class UdpListener;
  friend class UdpSender;
  struct State;

  std::unique_ptr<State> state_;
};

class UdpListener {
 public:
  /// Calls `on_datagram` inside EventLoop::wait(). Throws RunError if the port is taken, and
  /// InputError if the host is unknown.
  UdpListener(EventLoop& loop, const Address& address, std::function<void(ByteView)> on_datagram);
  ~UdpListener();

  std::uint16_t port() const;

 private:
  struct State;

  std::unique_ptr<State> state_;
};

class UdpSender {
 public:
  /// Throws InputError if the host is unknown.
  UdpSender(EventLoop& loop, const Address& to);
  ~UdpSender();

  /// Nobody need be listening. A failure draws one warning, since a route may yet come up.
  void send(std::span<const Bytes> datagrams);

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace rainfade
