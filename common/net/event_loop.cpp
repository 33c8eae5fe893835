#include "common/net/event_loop.hpp"

// Boost 1.74's Asio uses std::exchange without including it.
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "common/base/stop.hpp"

namespace rainfade {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

/// Handlers run per wait(), so that a flood cannot keep the caller from its timers.
constexpr int kMostHandlers = 16;

}  // namespace

struct EventLoop::State {
  asio::io_context io;
  asio::executor_work_guard<asio::io_context::executor_type> work{io.get_executor()};
  asio::steady_timer timer{io};
  asio::posix::stream_descriptor stop{io, dup(stop_descriptor())};
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {
  state_->stop.async_wait(asio::posix::descriptor_base::wait_read, [](error_code) {});
}

EventLoop::~EventLoop() = default;

void EventLoop::wait(std::optional<Time> deadline) {
  asio::io_context& io = state_->io;
  if (!deadline) {
    io.run_one();
  } else if (*deadline > clock_now()) {
    state_->timer.expires_at(*deadline);
    state_->timer.async_wait([](error_code) {});
    io.run_one();
    // The timer's handler runs below, cancelled or not, so that it cannot end the next wait early.
    state_->timer.cancel();
  }
  for (int handled = 0; handled < kMostHandlers && io.poll_one() > 0;) ++handled;
}

void EventLoop::post(std::function<void()> task) { asio::post(state_->io, std::move(task)); }

struct ReadWatch::State {
  static void await(const std::shared_ptr<State>& state) {
    // A wait may have completed, and be queued, by the time that the watch is destroyed.
    state->descriptor.async_wait(asio::posix::descriptor_base::wait_read,
                                 [weak = std::weak_ptr(state)](error_code error) {
                                   const auto alive = weak.lock();
                                   if (error || !alive) return;
                                   alive->on_ready();
                                   await(alive);
                                 });
  }

  asio::posix::stream_descriptor descriptor;
  std::function<void()> on_ready;
};

ReadWatch::ReadWatch(EventLoop& loop, int descriptor, std::function<void()> on_ready)
    : state_(std::make_shared<State>(State{{loop.state_->io, descriptor}, std::move(on_ready)})) {
  State::await(state_);
}

ReadWatch::~ReadWatch() { state_->descriptor.release(); }

}  // namespace rainfade
