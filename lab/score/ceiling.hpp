// A run's ceiling: the pictures that no datagram could have reached in time by any path, and an
// estimate of the quality that a scheme would have if it spent all of the link's goodput on video
// and lost nothing else.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "lab/score/link_limits.hpp"
#include "lab/score/outcome.hpp"

namespace rainfade {

class Ceiling {
 public:
  /// Whether a run with these settings has any of the ceiling's figures.
  static bool applies_to(const Settings& settings, const Recordings& recordings);

  Ceiling(const Settings& settings, const Recordings& recordings, const VideoFormat& format);

  /// Takes every picture, from the stream's first.
  void add(const PictureOutcome& outcome);

  void write(v1::Summary& summary) const;

 private:
  /// About a second of pictures. Rates are compared over that long, since one picture may borrow
  /// from the next.
  struct Stretch {
    std::int64_t pictures = 0;
    double goodput_bytes = 0;
    std::int64_t coded = 0;  // the pictures that were not skipped
    double video_bytes = 0;
    double psnr_sum = 0;  // of those, as they were sent
    std::vector<double>
        still_errors;  // of each unreachable one, against the last source that was not
  };

  double psnr_sum() const;

  std::deque<LinkLimits> paths_;
  VideoFormat format_;
  bool has_psnr_;
  bool has_goodput_ = true;
  std::optional<std::int64_t> unreachable_;
  std::int64_t pictures_ = 0;
  SharedPicture last_reachable_;
  std::vector<Stretch> stretches_;
};

}  // namespace rainfade
