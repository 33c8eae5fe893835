#include "common/base/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace rainfade {
namespace {

constexpr int kMostThreads = 8;

int processors() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed) : kMostThreads;
}

}  // namespace

void for_each_in_turn(int count, const std::function<void(int)>& task) {
  for (int index = 0; index < count; ++index) task(index);
}

void for_each_in_parallel(int count, const std::function<void(int)>& task) {
  std::atomic<int> next = 0;
  const auto work = [&] {
    for (int index = next++; index < count; index = next++) task(index);
  };
  std::vector<std::future<void>> helpers(
      std::clamp(std::min(count, processors()), 1, kMostThreads) - 1);
  for (std::future<void>& helper : helpers) helper = std::async(std::launch::async, work);
  work();
  for (std::future<void>& helper : helpers) helper.get();
}

}  // namespace rainfade
