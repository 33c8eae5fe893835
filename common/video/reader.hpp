// Reads anything that FFmpeg opens as upright 8-bit pictures at a steady rate: 4:2:0 in the limited
// range, or RGB. 4:2:0 keeps the input's matrix, which the format names.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/video/picture.hpp"
#include "common/video/read_options.hpp"

namespace rainfade {

class CleanDecoding;

class VideoReader {
 public:
  static constexpr std::int64_t kMostBytesHeld = std::int64_t{4} << 30;

  /// Reads as far as the first picture. Throws InputError.
  explicit VideoReader(ReadOptions options);
  VideoReader(VideoReader&&) noexcept;
  ~VideoReader();

  const VideoFormat& format() const { return format_; }

  /// Null at the end, or once a stop is requested. Throws RunError if the input breaks off.
  SharedPicture next();

  /// Of the picture last given, from the first. It is for an input that is read once, as it comes.
  Duration timestamp() const;

  /// When the picture last given began to arrive, for a live input.
  Time arrived() const;

 private:
  class Pass;  // once through the input

  void hold_all();

  ReadOptions options_;
  std::unique_ptr<Pass> pass_;
  std::unique_ptr<CleanDecoding> copied_;  // in its place, for pass-through
  VideoFormat format_;
  std::vector<SharedPicture> held_;
  std::int64_t delivered_ = 0;
};

}  // namespace rainfade
