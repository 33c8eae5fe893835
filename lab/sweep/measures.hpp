// The figures of a run that sweeps take means of.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "proto/sweep.pb.h"

namespace rainfade {

/// What a number is, for people to read.
struct Quantity {
  std::string_view key;
  std::string_view name;
  std::string_view unit;  ///< may be empty
  int digits;

  /// As a JSON object.
  std::string json() const;
};

struct Measure : Quantity {
  std::optional<double> (*of)(const v1::Summary&);
};

struct PictureMeasure : Quantity {
  double (*of)(const v1::PictureSeries&, int picture);
};

/// The first is luma PSNR.
std::span<const Measure> all_measures();

/// Those that only a paper asks for. Each key is a whole, a dot and a part, as in "wrong_bits.7".
std::span<const Measure> measure_parts();

std::span<const PictureMeasure> picture_measures();

}  // namespace rainfade
