#include "channel/traffic/cubic.hpp"

#include <algorithm>

namespace rainfade {
namespace {

using namespace std::chrono_literals;

/// The RFC's C and beta, and its alpha: the growth in each RTT that gives Reno's mean rate.
constexpr double kCubicScale = 0.4;
constexpr double kCubicDecrease = 0.7;
constexpr double kRenoGrowth = 3 * (1 - kCubicDecrease) / (1 + kCubicDecrease);

/// Linux's default socket buffers allow about this many segments in flight.
constexpr double kLargestWindow = 4096;

/// HyStart judges a round trip by this many RTTs, once the window is twice that.
constexpr int kHystartSamples = 8;

/// By Newton's method, since std::cbrt may differ in its last bit from one library to the next.
double cube_root(double value) {
  double root = std::max(value, 1.0);
  for (int step = 0; step < 60; ++step) root = (2 * root + value / (root * root)) / 3;
  return root;
}

}  // namespace

void Cubic::measure(Duration rtt, bool opens_round) {
  least_rtt_ = std::min(least_rtt_, rtt);
  least_of_round_ = opens_round ? rtt : std::min(least_of_round_, rtt);
  samples_of_round_ = opens_round ? 1 : samples_of_round_ + 1;
  if (!slow_start_limit_ && window_ >= 2 * kHystartSamples && samples_of_round_ > kHystartSamples &&
      least_of_round_ > least_rtt_ + std::clamp<Duration>(least_rtt_ / 8, 4ms, 16ms))
    slow_start_limit_ = window_;
}

void Cubic::grow(Duration now) {
  if (window_ >= kLargestWindow) return;
  if (window_ < slow_start_limit_.value_or(kLargestWindow)) {
    ++window_;
    return;
  }
  if (!epoch_) {
    const double plateau = std::max(window_before_loss_, window_);
    epoch_ = {now, plateau, cube_root((plateau - window_) / kCubicScale), window_};
  }
  epoch_->reno_window += kRenoGrowth / window_;
  const double target = std::clamp(curve(now + least_rtt_), window_, 1.5 * window_);
  window_ = std::max(window_ + (target - window_) / window_, epoch_->reno_window);
}

void Cubic::back_off() {
  // Fast convergence: a window that did not regain its size leaves room for a newcomer.
  window_before_loss_ =
      window_ < window_before_loss_ ? window_ * (1 + kCubicDecrease) / 2 : window_;
  slow_start_limit_ = window_ = std::max(window_ * kCubicDecrease, 2.0);
  epoch_.reset();
}

void Cubic::time_out() {
  if (window_ > 1) back_off();
  window_before_loss_ = 0;
  window_ = 1;
}

double Cubic::curve(Duration time) const {
  const double past = to_milliseconds(time - epoch_->start) / 1000 - epoch_->plateau_seconds;
  return epoch_->plateau + kCubicScale * past * past * past;
}

}  // namespace rainfade
