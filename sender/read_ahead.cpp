#include "sender/read_ahead.hpp"

#include <pthread.h>

#include <csignal>
#include <utility>

namespace rainfade {
namespace {

constexpr std::size_t kPicturesAhead = 3;

}  // namespace

ReadAhead::ReadAhead(VideoReader reader, std::function<void()> on_ready)
    : reader_(std::move(reader)),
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

std::optional<SharedPicture> ReadAhead::take() {
  std::optional<SharedPicture> picture = pictures_.try_pop();
  if (picture && !*picture && error_) std::rethrow_exception(error_);
  return picture;
}

void ReadAhead::read_all() {
  try {
    for (SharedPicture picture; (picture = reader_.next()) && pictures_.push(picture);) on_ready_();
  } catch (...) {
    error_ = std::current_exception();
  }
  pictures_.push(nullptr);
  on_ready_();
  done_.set_value();
}

}  // namespace rainfade
