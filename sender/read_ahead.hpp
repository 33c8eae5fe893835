// Reads pictures on a thread of its own, so that a slow input never holds up datagrams or feedback.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <optional>
#include <thread>

#include "common/base/bounded_queue.hpp"
#include "sender/source.hpp"

namespace rainfade {

class ReadAhead {
 public:
  /// A camera does not wait, so where pictures can be left out the oldest makes room for the
  /// newest.
  enum class WhenFull : bool { kWait, kDropOldest };

  /// `on_ready` is called, on the other thread, each time that take() has something new.
  ReadAhead(Source reader, WhenFull when_full, std::function<void()> on_ready);
  ~ReadAhead();

  /// The next picture, an empty one at the end, or nothing yet. Rethrows what the reader threw.
  std::optional<SourcePicture> take();

  std::int64_t dropped() const { return dropped_; }

 private:
  void read_all();

  Source reader_;
  WhenFull when_full_;
  std::atomic<std::int64_t> dropped_ = 0;
  std::function<void()> on_ready_;
  BoundedQueue<SourcePicture> pictures_;
  std::exception_ptr error_;  // set before the empty picture is queued
  std::promise<void> done_;
  std::jthread thread_;
};

}  // namespace rainfade
