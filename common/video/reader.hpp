// Reads anything that FFmpeg opens as upright, limited-range 8-bit 4:2:0 pictures at a steady rate.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "common/video/picture.hpp"

namespace rainfade {

struct ReadOptions {
  std::string input;  ///< a file, "-" for stdin, a URL or a device
  std::optional<std::int64_t> frames;
  std::optional<Ratio> rate;
  std::optional<Size> size;
  bool loop = false;
  std::string demuxer;  ///< empty to detect it

  // For headerless input.
  std::optional<Size> raw_size;
  std::optional<Ratio> raw_rate;
  std::string raw_pixel_format;

  static ReadOptions whole(std::string input);

  /// Whether opening the input again gives the same pictures.
  bool is_repeatable() const;

  /// The input for people to read, without any password or query that a URL holds.
  std::string display_name() const;
};

class VideoReader {
 public:
  /// Reads as far as the first picture. Throws InputError.
  explicit VideoReader(ReadOptions options);
  VideoReader(VideoReader&&) noexcept;
  ~VideoReader();

  const VideoFormat& format() const { return format_; }

  /// Null at the end, or once a stop is requested. Throws RunError if the input breaks off.
  SharedPicture next();

 private:
  class Pass;  // once through the input

  ReadOptions options_;
  std::unique_ptr<Pass> pass_;
  VideoFormat format_;
  std::int64_t delivered_ = 0;
};

}  // namespace rainfade
