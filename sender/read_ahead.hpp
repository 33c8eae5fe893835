// Reads pictures on a thread of its own, so that a slow input never holds up datagrams or feedback.
#pragma once

#include <functional>
#include <future>
#include <optional>
#include <thread>

#include "common/base/bounded_queue.hpp"
#include "common/video/reader.hpp"

namespace rainfade {

class ReadAhead {
 public:
  /// `on_ready` is called, on the other thread, each time that take() has something new.
  ReadAhead(VideoReader reader, std::function<void()> on_ready);
  ~ReadAhead();

  /// The next picture, a null one at the end, or nothing yet. Rethrows what the reader threw.
  std::optional<SharedPicture> take();

 private:
  void read_all();

  VideoReader reader_;
  std::function<void()> on_ready_;
  BoundedQueue<SharedPicture> pictures_;
  std::exception_ptr error_;  // set before the null picture is queued
  std::promise<void> done_;
  std::jthread thread_;
};

}  // namespace rainfade
