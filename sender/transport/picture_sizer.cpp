#include "sender/transport/picture_sizer.hpp"

#include <algorithm>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// With fewer bits than this for each pixel, a picture is starved.
constexpr double kLeastBitsPerPixel = 0.025;

/// An encoder misses its aim by a fifth or so, so the aim stays this many times under the limit.
constexpr double kLimitOverAim = 1.6;

/// However full the link seems, a small picture is sent after this long, and then at longer
/// intervals. Only an arrival can show that a stall has ended, if the queue has dropped all else.
constexpr Duration kFirstSkip = 100ms;
constexpr Duration kLongestSkip = 300ms;

}  // namespace

PictureSizer::PictureSizer(const VideoFormat& format)
    : picture_time_(format.duration_of(1)),
      least_bytes_(kLeastBitsPerPixel / 8 * format.size.width * format.size.height) {}

std::optional<ByteTarget> PictureSizer::fit(ByteTarget allowed, const SendingPlan& plan,
                                            double repair_share) {
  const double share = plan.kbps / 8 * to_milliseconds(picture_time_) / (1 + repair_share);
  const double limit = plan.fit->most_bytes / (1 + repair_share);
  // What the user's budget starves is the user's choice.
  const double least = std::min(least_bytes_, allowed.mean / 2);
  double aim = std::min(share + saved_bytes_, limit / kLimitOverAim);
  if (aim >= least) {
    longest_skip_ = {};
  } else if (skipped_for_ + picture_time_ < std::max(longest_skip_, kFirstSkip)) {
    skipped_for_ += picture_time_;
    saved_bytes_ = std::min(saved_bytes_ + share, least);
    return std::nullopt;
  } else {
    longest_skip_ = std::min(skipped_for_ * 3 / 2 + picture_time_, kLongestSkip);
    aim = least;
  }
  skipped_for_ = {};
  saved_bytes_ = 0;

  allowed.aim = std::min(allowed.aim, aim);
  allowed.mean = std::min(allowed.mean, aim);
  allowed.limit = std::min(allowed.limit, std::max(limit, kLimitOverAim * aim));
  allowed.opening_aim = std::min(allowed.opening_aim, allowed.limit / kLimitOverAim);
  return allowed;
}

}  // namespace rainfade
