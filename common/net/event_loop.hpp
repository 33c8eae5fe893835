// The live shells' one thread: a clock, a timer, and descriptors to wait on, on Asio. Asio's
// headers stay in event_loop.cpp.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "common/base/time.hpp"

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
  friend class ReadWatch;
  struct State;

  std::unique_ptr<State> state_;
};

/// Calls `on_ready` inside EventLoop::wait() whenever a descriptor has something to read. The
/// descriptor must outlive this.
class ReadWatch {
 public:
  ReadWatch(EventLoop& loop, int descriptor, std::function<void()> on_ready);
  ReadWatch(const ReadWatch&) = delete;
  ReadWatch& operator=(const ReadWatch&) = delete;
  ~ReadWatch();

 private:
  struct State;

  std::shared_ptr<State> state_;
};

}  // namespace rainfade
