// Fits a picture's target to a congestion controller's plan, or skips the picture. As in Salsify
// (Fouladi and others), one that would miss its deadline is better not sent, and so is one so
// starved that it would spoil those predicted from it.
#pragma once

#include <optional>

#include "common/video/format.hpp"
#include "sender/transport/congestion/controller.hpp"
#include "sender/transport/picture_target.hpp"

namespace rainfade {

class PictureSizer {
 public:
  explicit PictureSizer(const VideoFormat& format);

  /// `allowed` is the budget's own target, and `repair_share` is as Budget takes it. Nothing if the
  /// picture is to be skipped.
  std::optional<ByteTarget> fit(ByteTarget allowed, const SendingPlan& plan, double repair_share);

 private:
  Duration picture_time_;
  double least_bytes_;
  double saved_bytes_ = 0;  // by the pictures that have just been skipped
  Duration skipped_for_{};
  Duration longest_skip_{};
};

}  // namespace rainfade
