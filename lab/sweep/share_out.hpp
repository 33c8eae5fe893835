// Works through a sweep's runs on several threads.
#pragma once

#include <atomic>
#include <cstdint>
#include <future>
#include <vector>

#include "common/base/stop.hpp"

namespace rainfade {

/// Calls `work` with each number below `count`, on `jobs` threads. It ends early on a request to
/// stop, and at the first exception, which it rethrows.
template <typename Work>
void share_out(std::int64_t count, std::int64_t jobs, Work work) {
  std::atomic<std::int64_t> next = 0;
  const auto work_through = [&] {
    try {
      for (std::int64_t number = next++; number < count && !stop_requested(); number = next++)
        work(number);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> workers(jobs);
  for (auto& worker : workers) worker = std::async(std::launch::async, work_through);
  for (auto& worker : workers) worker.get();
}

}  // namespace rainfade
