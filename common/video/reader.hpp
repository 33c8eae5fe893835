// Reads anything that FFmpeg opens as upright 8-bit pictures at a steady rate: 4:2:0 in the limited
// range, or RGB. 4:2:0 keeps the input's matrix, which the format names.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/video/picture.hpp"

namespace rainfade {

struct ReadOptions {
  std::string input;  ///< a file, "-" for stdin, a URL or a device
  std::optional<std::int64_t> frames;
  std::optional<double> seconds;  ///< where `frames` is unset
  std::optional<Ratio> rate;
  std::optional<Size> size;
  bool loop = false;
  std::string demuxer;  ///< empty to detect it

  // For headerless input.
  std::optional<Size> raw_size;
  std::optional<Ratio> raw_rate;
  std::string raw_pixel_format;

  std::optional<Sampling> sampling = Sampling::kYuv420;  ///< unset, RGB only if it is stored so
  bool in_memory = false;                                ///< read it all before the first picture
  bool is_live = false;            ///< each picture is given as soon as it has come
  bool steadies_rate = true;       ///< otherwise none is dropped or repeated, unless `rate` is set
  Size largest = kLargestPicture;  ///< as within_limits() takes it
  void (*check_size)(Size) =
      nullptr;  ///< throws for a stricter limit, whose advice then comes first

  static ReadOptions whole(std::string input, std::optional<Sampling> sampling = Sampling::kYuv420);

  bool has_length() const { return frames || seconds; }

  /// The most pictures that are read, given the input's `format`.
  std::optional<std::int64_t> length(const VideoFormat& format) const;

  /// Whether opening the input again gives the same pictures.
  bool is_repeatable() const;

  /// The input for people to read, without any password or query that a URL holds.
  std::string display_name() const;
};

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

 private:
  class Pass;  // once through the input

  void hold_all();

  ReadOptions options_;
  std::unique_ptr<Pass> pass_;
  VideoFormat format_;
  std::vector<SharedPicture> held_;
  std::int64_t delivered_ = 0;
};

}  // namespace rainfade
