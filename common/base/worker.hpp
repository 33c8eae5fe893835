// A thread that runs jobs in the order in which they are given.
#pragma once

#include <functional>
#include <limits>
#include <thread>
#include <utility>

#include "common/base/bounded_queue.hpp"

namespace rainfade {

class Worker {
 public:
  /// `on_done` is called on that thread after each job.
  explicit Worker(std::function<void()> on_done)
      : thread_([this, on_done = std::move(on_done)] {
          while (const auto job = jobs_.pop()) {
            (*job)();
            on_done();
          }
        }) {}

  /// Finishes the jobs first.
  ~Worker() { jobs_.close(); }

  /// `job` must not throw.
  void add(std::function<void()> job) { jobs_.push(std::move(job)); }

 private:
  BoundedQueue<std::function<void()>> jobs_{std::numeric_limits<std::size_t>::max()};
  std::jthread thread_;
};

}  // namespace rainfade
