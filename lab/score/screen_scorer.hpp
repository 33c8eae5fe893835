// Scores what another program showed, of which only the pictures and their times are known. It
// feeds the same measures as Scorer does for our own runs.
#pragma once

#include <optional>
#include <vector>

#include "lab/score/freezes.hpp"
#include "lab/score/picture_age.hpp"
#include "lab/score/picture_quality.hpp"

namespace rainfade {

/// A picture that was newer than any before it.
struct Appearance {
  Time at;                       ///< when it came out
  std::optional<Time> captured;  ///< unknown for a recording
};

/// The screen at the moment when one picture of the source was due.
struct ScreenTurn {
  SharedPicture source;
  SharedPicture shown;
  Time at;
  bool is_fresh = false;                     ///< `shown` is newer than at the turn before
  std::vector<Appearance> appearances = {};  ///< since the turn before

  /// Of `source` itself, if it ever came out, however late.
  std::optional<Duration> latency = {};
};

class ScreenScorer {
 public:
  /// Throws as Vmaf does.
  ScreenScorer(const VideoFormat& format, WithVmaf vmaf);

  /// Takes the picture that is on the screen before the first turn, if there is one.
  void open_with(const Appearance& picture);

  v1::FrameRow add(const ScreenTurn& turn);

  /// What only a sender or a link could tell is absent. At least one turn must have been added.
  v1::Summary summary() const;

 private:
  VideoFormat format_;
  PictureQuality quality_;
  Freezes freezes_;
  PictureAge age_;
  std::vector<double> latency_ms_;
  std::int64_t turns_ = 0;
  std::int64_t stale_ = 0;
};

/// A summary of pictures of `format` that has no measure yet.
v1::Summary blank_summary(const VideoFormat& format, std::int64_t pictures);

}  // namespace rainfade
