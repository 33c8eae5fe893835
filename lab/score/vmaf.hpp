// VMAF, by an FFmpeg that has libvmaf: $RAINFADE_FFMPEG, or else the `ffmpeg` on the path. Pictures
// are piped to it as they come, so nothing is stored.
#pragma once

#include <memory>
#include <optional>

#include "common/video/picture.hpp"

namespace rainfade {

enum class WithVmaf : bool { kNo, kYes };

class Vmaf {
 public:
  /// What --vmaf comes to. Throws InputError if it `is_asked` for, and there is no such FFmpeg.
  static WithVmaf choose(bool is_asked);

  /// Throws InputError if libvmaf cannot take pictures of `size`.
  static void check_size(Size size);

  explicit Vmaf(Size size);
  ~Vmaf();

  /// Throws RunError if FFmpeg has failed, as mean() does.
  void add(const Picture& reference, const Picture& shown);

  /// Over the pictures, with libvmaf's default model. None can be added after it.
  double mean();

 private:
  class Ffmpeg;

  std::unique_ptr<Ffmpeg> ffmpeg_;
  std::optional<double> mean_;
};

}  // namespace rainfade
