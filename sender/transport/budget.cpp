#include "sender/transport/budget.hpp"

#include <algorithm>
#include <cmath>

namespace rainfade {
namespace {

/// In pictures' shares: an I picture.
constexpr double kIntraShares = 5;

/// In seconds of the rate.
constexpr double kLargestLoan = 0.5;
constexpr double kMostSaved = 1;

}  // namespace

Budget::Budget(double kbps, const VideoFormat& format, std::size_t closing_bytes, double reserve)
    : pictures_per_second_(format.rate.value()), reserve_(reserve) {
  set_rate(kbps);
  const double instalments = std::max(std::floor(pictures_per_second_) - 1, 0.0);
  loan_ = share_ * std::min(kIntraShares, kLargestLoan * instalments);
  instalment_ = loan_ / std::max(instalments, 1.0);
  // The first picture pays an instalment like any other, so that is lent too.
  loan_ += instalment_;
  balance_ = loan_ - static_cast<double>(closing_bytes);
}

void Budget::set_rate(double kbps) { share_ = kbps * 1000 / 8 / pictures_per_second_; }

void Budget::begin_picture() {
  const double repaid = std::min(loan_, instalment_);
  loan_ -= repaid;
  income_ = share_ - repaid;
  balance_ = std::min(balance_ + income_, ceiling());
}

double Budget::aim(double to_intra) const {
  const double for_intra = std::min(kIntraShares * share_, ceiling() / 2);
  const double spare = balance_ - income_ - reserve_ * share_ - to_intra * for_intra;
  const double horizon = std::max(pictures_per_second_ / 3, 3.0);
  return std::max(income_ + spare / horizon, share_ / 8) / (1 + repair_share_);
}

double Budget::opening_aim() const {
  return std::max(balance_ - reserve_ * share_, balance_ / 2) / (1 + repair_share_);
}

double Budget::ceiling() const {
  return share_ * std::max(kMostSaved * pictures_per_second_, 1 + reserve_ + kIntraShares / 2);
}

}  // namespace rainfade
