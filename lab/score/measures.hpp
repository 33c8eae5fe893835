// The one list of a run's figures. Sweeps, reports, the dashboard, `advise` and --fail-if all use
// it.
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
  enum Kind : std::uint8_t {
    kScore,    ///< of any run that is scored
    kTiming,   ///< of what the viewer and the link did over time; a dashboard can tell it too
    kCeiling,  ///< of what the link would have allowed any scheme
    kOfCodec,  ///< of one codec or stage
    kPooled,   ///< a PSNR whose mean over seeds is that of their mean squared error
  };

  std::optional<double> (*of)(const v1::Summary&);
  Kind kind = kOfCodec;
};

struct PictureMeasure : Quantity {
  double (*of)(const v1::PictureSeries&, int picture);
};

/// The first is luma PSNR.
std::span<const Measure> all_measures();

/// Null if it is not in that list.
const Measure* find_measure(std::string_view key);

/// The measures of those `kinds` as a JSON array, each with its "quantity" and its "value" in
/// `summary`.
std::string measures_json(const v1::Summary& summary, std::initializer_list<Measure::Kind> kinds);

/// `bytes` of a run, as a mean rate.
double rate_kbps(const v1::Summary& summary, std::int64_t bytes);

/// Those that only a paper asks for. Each key is a whole, a dot and a part, as in "wrong_bits.7".
std::span<const Measure> measure_parts();

std::span<const PictureMeasure> picture_measures();

}  // namespace rainfade
