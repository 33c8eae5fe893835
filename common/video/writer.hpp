// Writes pictures in the format that a file's name implies.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/base/bytes.hpp"
#include "common/video/picture.hpp"

namespace rainfade {

/// Y4M for "-", which is stdout, and for a name with no extension. Y4M, YUV and NUT are exact, but
/// only NUT holds RGB. Other formats use their usual codec at high quality, and either state the
/// video's colour or are converted to BT.601.
class VideoWriter {
 public:
  /// Throws InputError if `path` implies no video format. Nothing is written.
  static void check_name(const std::string& path);

  /// What to tell the user if a player would show `path`, whose name has been checked, in wrong
  /// colours.
  static std::optional<std::string> colour_warning(const std::string& path,
                                                   const VideoFormat& format);

  /// Replaces the file. Throws InputError as check_name() does, and RunError.
  VideoWriter(const std::string& path, const VideoFormat& format);
  VideoWriter(VideoWriter&&) noexcept;

  /// Leaves a playable file, if it can, when finish() was not called.
  ~VideoWriter();

  void write(const Picture& picture);
  void finish();

 private:
  class Output;

  std::unique_ptr<Output> output_;
};

/// `picture` scaled to `size`, as a JPEG of high quality.
Bytes encode_jpeg(const Picture& picture, Size size, Colour colour);

/// Of an RGB picture.
Bytes encode_png(const Picture& picture);

Picture to_rgb(const Picture& picture, Colour colour);

/// As FFmpeg converts by default: to BT.601, in the limited range.
Picture to_yuv420(const Picture& picture);

/// From 4:2:0 in the matrix of `colour`.
Picture to_bt601(const Picture& picture, Colour colour);

}  // namespace rainfade
