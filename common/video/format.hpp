// The size and rate of a video, and how users write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"
#include "common/video/colour.hpp"

namespace rainfade {

struct Size {
  int width = 0;
  int height = 0;

  constexpr std::int64_t area() const { return std::int64_t{width} * height; }
  bool operator==(const Size&) const = default;
};

/// How a picture's samples are held, eight bits to each.
enum class Sampling : std::uint8_t { kYuv420, kRgb };

inline constexpr Size kSmallestPicture{16, 16};

/// Each of these limits a picture's area, so it may be turned or have another shape. The first is
/// for H.264 and RGB. The second, for the other codecs, is the largest that H.263 can describe.
inline constexpr Size kLargestPicture{3840, 2160};
inline constexpr Size kLargestH263Picture{2048, 1152};

/// A stream's description has twelve bits for each side.
inline constexpr int kLongestSide = 4095;

inline constexpr double kSlowestRate = 0.1;
inline constexpr double kFastestRate = 240;

struct Ratio {
  int numerator = 1;
  int denominator = 1;

  double value() const { return static_cast<double>(numerator) / denominator; }
  bool operator==(const Ratio&) const = default;
};

struct VideoFormat {
  Size size;
  Ratio rate;    ///< pictures per second; each term is below 2^16
  Ratio aspect;  ///< a pixel's width over its height; each term is below 2^8
  Sampling sampling = Sampling::kYuv420;
  Colour colour = {};

  /// The time that `pictures` pictures take.
  Duration duration_of(std::int64_t pictures) const {
    return from_milliseconds(1000 * static_cast<double>(pictures) / rate.value());
  }

  /// The whole pictures that fit in `duration`.
  std::int64_t pictures_in(Duration duration) const {
    return static_cast<std::int64_t>(to_milliseconds(duration) / 1000 * rate.value());
  }

  bool operator==(const VideoFormat&) const = default;
};

bool within_limits(Size size, Size largest = kLargestPicture);
bool within_limits(Ratio rate);

/// The limits in words, and the nearest size to `size` that is within them.
std::string size_limits_text(Size largest);
Size size_that_fits(Size size, Size largest);

/// "176x144", or a name such as "qcif" or "720p".
std::optional<Size> parse_size(std::string_view text);

/// "25", "8.33" or "30000/1001". The usual roundings, such as 29.97, stand for the exact rate.
std::optional<Ratio> parse_rate(std::string_view text);

/// The ratio nearest to `value` whose terms are at most `largest_term`.
Ratio nearest_ratio(double value, int largest_term);

/// The rate nearest to `per_second` that a VideoFormat can hold.
Ratio nearest_rate(double per_second);

/// The rate that the timestamps of some pictures show, in any order and with a few missing. One
/// that is near a usual rate is taken for it. Nothing if they show none that is within the limits.
std::optional<Ratio> rate_of_timestamps(std::vector<Duration> stamps);

std::string to_string(Size size);

}  // namespace rainfade
