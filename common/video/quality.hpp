// How close one picture is to another of the same size.
#pragma once

#include "common/video/picture.hpp"

namespace rainfade {

/// What identical pictures score, in place of infinity.
inline constexpr double kPsnrCap = 100;

/// A sum of squared differences, which can be pooled over planes and pictures.
struct SquaredError {
  SquaredError& operator+=(const SquaredError& other) {
    sum += other.sum;
    samples += other.samples;
    return *this;
  }

  /// In dB, at most kPsnrCap.
  double psnr() const;

  std::int64_t sum = 0;
  std::int64_t samples = 0;
};

SquaredError squared_error(ConstPlane reference, ConstPlane plane);

/// Of all three planes.
SquaredError squared_error(const Picture& reference, const Picture& picture);

/// Luma PSNR in dB, at most kPsnrCap.
double psnr_y(const Picture& reference, const Picture& picture);

/// Luma SSIM (Wang, Bovik, Sheikh and Simoncelli, "Image Quality Assessment: From Error Visibility
/// to Structural Similarity"), as FFmpeg and x264 report it: the mean over unweighted 8x8 windows
/// that lie four pixels apart.
double ssim_y(const Picture& reference, const Picture& picture);

}  // namespace rainfade
