#include "common/video/peeked_input.hpp"

#include <algorithm>

#include "common/base/error.hpp"

namespace rainfade::ffmpeg {
namespace {

constexpr int kIoBufferBytes = 32 << 10;

int read_for_ffmpeg(void* input, std::uint8_t* into, int size) try {
  const std::size_t count =
      static_cast<PeekedInput*>(input)->read({into, static_cast<std::size_t>(size)});
  return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
} catch (const InputError&) {
  return AVERROR(EIO);
}

}  // namespace

std::string& PeekedInput::peek(std::size_t count) {
  for (Bytes more; ahead_.size() < count && !(more = file_.read(kIoBufferBytes)).empty();)
    ahead_.append(more.begin(), more.end());
  return ahead_;
}

std::size_t PeekedInput::read(std::span<std::uint8_t> into) {
  if (ahead_.empty()) return file_.read(into);
  const std::size_t count = std::min(ahead_.size(), into.size());
  std::copy_n(ahead_.begin(), count, into.begin());
  ahead_.erase(0, count);
  return count;
}

AVIOContext* PeekedInput::io() {
  if (!io_) {
    io_.reset(avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kIoBufferBytes)),
                                 kIoBufferBytes, 0, this, read_for_ffmpeg, nullptr, nullptr));
  }
  return io_.get();
}

void PeekedInput::FreeIo::operator()(AVIOContext* io) const {
  av_freep(&io->buffer);
  avio_context_free(&io);
}

}  // namespace rainfade::ffmpeg
