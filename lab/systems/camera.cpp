#include "lab/systems/camera.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/net/event_loop.hpp"
#include "lab/systems/y4m_stream.hpp"

namespace rainfade {
namespace {

/// A capture device has about this many buffers that can wait for its reader.
constexpr std::int64_t kMostPicturesWaiting = 3;

}  // namespace

Camera::Camera(const StoredClip& clip, Descriptor pipe, Duration lead_in, HostWatch& host)
    : clip_(clip), pipe_(std::move(pipe)), host_(host), first_(clip.format.pictures_in(lead_in)) {
  fcntl(pipe_.get(), F_SETFL, O_NONBLOCK);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    try {
      run(stop);
    } catch (...) {
      error_ = std::current_exception();
    }
  });
}

void Camera::start_clip_at(Time time) {
  const std::scoped_lock lock(mutex_);
  wanted_start_ = time;
}

Camera::Progress Camera::progress() const {
  const std::scoped_lock lock(mutex_);
  return progress_;
}

bool Camera::is_past_clip(const SeenPicture& seen) const {
  const std::scoped_lock lock(mutex_);
  return marked_capture(captures_, seen).value_or(0) >= first_ + clip_.pictures;
}

void Camera::stop() {
  thread_ = {};
  pipe_ = Descriptor();
  if (error_) std::rethrow_exception(error_);
}

void Camera::run(const std::stop_token& stop) {
  VideoFormat format = clip_.format;
  format.size = marked_size(format.size);
  const std::string header = y4m_header_of(format);
  unwritten_.assign(header.begin(), header.end());
  Time start = clock_now();
  for (std::int64_t number = 0; !stop.stop_requested(); ++number) {
    Captured capture{start + format.duration_of(number)};
    capture.picture = choose_picture(number, capture.at);
    const Bytes frame = y4m_frame_of(with_mark(*clip_.picture(capture.picture), number));
    write_until(capture.at);
    host_.note_wake(capture.at, clock_now());
    capture.was_taken = unread_bytes() < kMostPicturesWaiting * std::ssize(frame);
    {
      const std::scoped_lock lock(mutex_);
      captures_.push_back(capture);
      if (capture.was_taken) progress_.last_taken = capture.at;
    }
    if (capture.was_taken) append(unwritten_, frame);
    write_until(capture.at);
    if (number > 0) continue;
    while (unread_bytes() > 0 && !stop.stop_requested())
      write_until(clock_now() + std::chrono::milliseconds(2));
    start = clock_now();
  }
}

std::int64_t Camera::choose_picture(std::int64_t number, Time at) {
  const std::scoped_lock lock(mutex_);
  if (wanted_start_ && !progress_.clip_start) {
    const Duration wait = *wanted_start_ - at;
    const std::int64_t to_go = wait > Duration{} ? clip_.format.pictures_in(wait) + 1 : 0;
    first_ = number + to_go;
    progress_.clip_start = at + clip_.format.duration_of(to_go);
  }
  return ((number - first_) % clip_.pictures + clip_.pictures) % clip_.pictures;
}

void Camera::write_until(Time time) {
  while (true) {
    const ssize_t count =
        unwritten_.empty() ? 0 : write(pipe_.get(), unwritten_.data(), unwritten_.size());
    const bool is_closed = count < 0 && errno == EPIPE;
    if (count > 0) unwritten_.erase(unwritten_.begin(), unwritten_.begin() + count);
    const std::int64_t left = std::chrono::nanoseconds(time - clock_now()).count();
    if (left <= 0) return;
    pollfd room{unwritten_.empty() || is_closed ? -1 : pipe_.get(), POLLOUT, 0};
    const timespec wait{left / std::nano::den, left % std::nano::den};
    ppoll(&room, 1, &wait, nullptr);
  }
}

std::int64_t Camera::unread_bytes() const {
  int in_pipe = 0;
  ioctl(pipe_.get(), FIONREAD, &in_pipe);
  return in_pipe + std::ssize(unwritten_);
}

}  // namespace rainfade
