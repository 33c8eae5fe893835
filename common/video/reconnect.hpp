// source.reconnect_s: a network input that has broken off is opened again.
#pragma once

#include <fmt/core.h>

#include <thread>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/net/event_loop.hpp"
#include "common/video/read_options.hpp"

namespace rainfade {

/// Returns what `read()` does, which is empty at the input's end. If that throws RunError, or a
/// live input ends, it calls `reopen(until)` until that does not throw, and reads on. An input that
/// does not return in time has ended, if it did so in good order, and otherwise its error is
/// thrown.
template <typename Read, typename Reopen>
auto read_reconnecting(const ReadOptions& options, Read read, Reopen reopen) -> decltype(read()) {
  if (options.reconnects_for == Duration{}) return read();
  std::exception_ptr failure;
  try {
    if (auto item = read(); item || !options.is_live) return item;
  } catch (const RunError&) {
    failure = std::current_exception();
  }
  if (stop_requested()) return {};
  const std::string name = options.display_name();
  log::warning(fmt::format("'{}' has broken off; trying it again for source.reconnect_s={:g}", name,
                           to_milliseconds(options.reconnects_for) / 1000));
  const Time until = clock_now() + options.reconnects_for;
  for (; clock_now() < until && !stop_requested();
       std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
    try {
      reopen(until);
      if (auto item = read()) {
        log::info(fmt::format("'{}' is back", name));
        return item;
      }
    } catch (const std::runtime_error&) {
      continue;
    }
  }
  if (failure && !stop_requested()) std::rethrow_exception(failure);
  return {};
}

}  // namespace rainfade
