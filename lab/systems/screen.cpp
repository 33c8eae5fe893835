#include "lab/systems/screen.hpp"

#include <poll.h>
#include <unistd.h>

#include "common/base/error.hpp"
#include "common/net/event_loop.hpp"

namespace rainfade {
namespace {

/// Output is limited, by pictures and by samples, to this many times the input and some to spare.
constexpr std::int64_t kMostOverInput = 8;
constexpr std::int64_t kSparePictures = 30;

}  // namespace

Screen::Screen(Descriptor pipe, const VideoFormat& format)
    : pipe_(std::move(pipe)), format_(format), start_(clock_now()) {
  thread_ = std::jthread([this](const std::stop_token& stop) {
    try {
      run(stop);
    } catch (const InputError& error) {
      const std::scoped_lock lock(mutex_);
      complaint_ = error.what();
    } catch (...) {
      error_ = std::current_exception();
    }
  });
}

std::optional<SeenPicture> Screen::latest() const {
  const std::scoped_lock lock(mutex_);
  return sightings_.empty() ? std::nullopt : std::optional(sightings_.back());
}

std::optional<std::string> Screen::complaint() const {
  const std::scoped_lock lock(mutex_);
  return complaint_;
}

void Screen::stop() {
  thread_ = {};
  if (error_) std::rethrow_exception(error_);
}

SharedPicture Screen::picture(std::int64_t sighting) const {
  const auto& [layout, offset] = stored_[sighting];
  Bytes samples(layout.picture_bytes());
  file_.read(offset, samples);
  return share(layout.picture_of(samples, marked_size(format_.size)).cropped(format_.size));
}

void Screen::run(const std::stop_token& stop) {
  constexpr int kLookPeriodMs = 50;
  Y4mSplitter splitter;
  Bytes buffer(1 << 20);
  while (!stop.stop_requested()) {
    pollfd input{pipe_.get(), POLLIN, 0};
    if (poll(&input, 1, kLookPeriodMs) <= 0) continue;
    const ssize_t count = read(pipe_.get(), buffer.data(), buffer.size());
    const Time at = clock_now();
    if (count == 0) return;
    if (count > 0) splitter.add(ByteView(buffer).first(count));
    while (const auto frame = splitter.next()) add(*frame, at);
  }
}

void Screen::add(const Y4mSplitter::Frame& frame, Time at) {
  const Size marked = marked_size(format_.size);
  const std::int64_t most = kMostOverInput * (format_.pictures_in(at - start_) + kSparePictures);
  if (std::ssize(stored_) > most || file_.size() > 3 * most * marked.area()) {
    throw InputError(
        "far more video than went in; have it keep the size and the rate, as FFmpeg does with "
        "-fps_mode passthrough");
  }
  const bool is_copy = !stored_.empty() && stored_.back().layout == frame.layout &&
                       std::ranges::equal(frame.samples, last_samples_);
  stored_.push_back({frame.layout, is_copy ? stored_.back().offset : file_.append(frame.samples)});
  last_samples_.assign(frame.samples.begin(), frame.samples.end());
  const std::optional<int> mark = read_mark(frame.layout.luma_of(frame.samples), marked);
  const std::scoped_lock lock(mutex_);
  sightings_.push_back({at, mark, is_copy});
}

}  // namespace rainfade
