#include "sender/read_ahead.hpp"

#include <pthread.h>

#include <csignal>
#include <utility>

namespace rainfade {
namespace {

constexpr std::size_t kPicturesAhead = 3;

}  // namespace

ReadAhead::ReadAhead(Source reader, WhenFull when_full, std::function<void()> on_ready)
    : reader_(std::move(reader)),
      when_full_(when_full),
      on_ready_(std::move(on_ready)),
      pictures_(kPicturesAhead),
      thread_([this] { read_all(); }) {}

ReadAhead::~ReadAhead() {
  pictures_.close();
  // Only a signal, which the program takes as a request to stop, ends a read from an idle pipe.
  const std::future<void> done = done_.get_future();
  while (done.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
    pthread_kill(thread_.native_handle(), SIGINT);
  }
}

std::optional<SourcePicture> ReadAhead::take() {
  std::optional<SourcePicture> picture = pictures_.try_pop();
  if (picture && !*picture && error_) std::rethrow_exception(error_);
  return picture;
}

void ReadAhead::read_all() {
  try {
    while (const SourcePicture picture = reader_.next()) {
      const bool may_drop = when_full_ == WhenFull::kDropOldest;
      if (!may_drop || !pictures_.try_push(picture)) {
        if (may_drop && pictures_.try_pop()) ++dropped_;
        if (!pictures_.push(picture)) break;
      }
      on_ready_();
    }
  } catch (...) {
    error_ = std::current_exception();
  }
  pictures_.push({});
  on_ready_();
  done_.set_value();
}

}  // namespace rainfade
