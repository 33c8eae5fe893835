// Lets a core, which owns no thread, spread independent tasks over those of its shell.
#pragma once

#include <functional>

namespace rainfade {

/// Calls `task` with each number below `count`, in any order, and returns when all are done.
using ForEach = std::function<void(int count, const std::function<void(int)>& task)>;

void for_each_in_turn(int count, const std::function<void(int)>& task);

/// The same on as many threads as this process has processors, up to eight.
void for_each_in_parallel(int count, const std::function<void(int)>& task);

}  // namespace rainfade
