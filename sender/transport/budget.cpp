#include "sender/transport/budget.hpp"

#include <algorithm>
#include <cmath>

namespace rainfade {
namespace {

/// The usual size of a keyframe, in mean pictures.
constexpr double kKeyframeShares = 5;

/// The most that may be borrowed at the start, and saved up later, in seconds of the rate.
constexpr double kLargestLoan = 0.5;
constexpr double kMostSaved = 1;

}  // namespace

Budget::Budget(double kbps, const VideoFormat& format, std::size_t closing_bytes, double reserve)
    : pictures_per_second_(format.rate.value()), reserve_(reserve) {
  set_rate(kbps);
  const double instalments = std::max(std::floor(pictures_per_second_) - 1, 0.0);
  loan_ = share_ * std::min(kKeyframeShares, kLargestLoan * instalments);
  instalment_ = loan_ / std::max(instalments, 1.0);
  // The first picture pays an instalment like any other, so that is lent too.
  loan_ += instalment_;
  balance_ = loan_ - static_cast<double>(closing_bytes);
}

void Budget::set_rate(double kbps) { share_ = kbps * 1000 / 8 / pictures_per_second_; }

ByteTarget Budget::begin_picture(double keyframe_phase, double repair_share) {
  const double ceiling =
      share_ * std::max(kMostSaved * pictures_per_second_, 1 + reserve_ + kKeyframeShares / 2);
  const double repaid = std::min(loan_, instalment_);
  loan_ -= repaid;
  const double income = share_ - repaid;
  balance_ = std::min(balance_ + income, ceiling);

  // What is spare, or lacking, is spread over the next third of a second.
  const double for_keyframe = std::min(kKeyframeShares * share_, ceiling / 2);
  const double spare = balance_ - income - reserve_ * share_ - keyframe_phase * for_keyframe;
  const double horizon = std::max(pictures_per_second_ / 3, 3.0);
  const double with_repair = 1 + repair_share;
  return {.aim = std::max(income + spare / horizon, share_ / 8) / with_repair,
          .opening_aim = std::max(balance_ - reserve_ * share_, balance_ / 2) / with_repair,
          .mean = share_ / with_repair,
          .limit = balance_ / with_repair,
          .can_save = balance_ < ceiling};
}

}  // namespace rainfade
