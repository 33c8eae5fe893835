// Lets a core, which owns no thread, give work to those of its shell.
#pragma once

#include <functional>

namespace rainfade {

/// Calls `task` with each number below `count`, in any order, and returns when all are done.
using ForEach = std::function<void(int count, const std::function<void(int)>& task)>;

void for_each_in_turn(int count, const std::function<void(int)>& task);

/// The same on as many threads as this process has processors, up to eight.
void for_each_in_parallel(int count, const std::function<void(int)>& task);

/// Runs each job that it is given, in order: at once, or on another thread.
using Background = std::function<void(std::function<void()> job)>;

inline void run_at_once(const std::function<void()>& job) { job(); }

struct Threads {
  ForEach for_each = for_each_in_turn;
  Background background = run_at_once;  ///< the shell polls its core again as each job ends
};

}  // namespace rainfade
