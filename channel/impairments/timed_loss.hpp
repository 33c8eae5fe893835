// Gilbert-Elliott loss whose two states last a time, and not a number of datagrams: each stay is
// exponential. The states follow the clock, so streams of any rate and size lose the same
// stretches.
#pragma once

#include <cmath>
#include <string>
#include <utility>

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"
#include "common/settings/link_rules.hpp"

namespace rainfade {

class TimedLoss : public Impairment {
 public:
  /// All that have one `seed` and `direction` share their states. `losses` decides which datagrams
  /// a state loses.
  TimedLoss(std::uint64_t seed, std::string direction, RandomStream losses)
      : seed_(seed), direction_(std::move(direction)), losses_(losses), stays_(seed, "") {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    if (settings.loss() == 0 || !settings.has_burst_ms()) return false;
    loss_good_ = settings.loss_good();
    loss_bad_ = settings.loss_bad();
    if (bad_share_ != bad_state_share(settings) || mean_bad_ms_ != settings.burst_ms())
      era_.reset();
    bad_share_ = bad_state_share(settings);
    mean_bad_ms_ = settings.burst_ms();
    return true;
  }

  void apply(Transit& datagram) override {
    const bool is_bad = is_bad_at(to_milliseconds(datagram.on_air));
    if (losses_.chance(is_bad ? loss_bad_ : loss_good_)) datagram.drop(Fate::kLost);
  }

 private:
  /// The chain starts afresh after this many mean stays, so that a long silence takes no time to
  /// pass over. That cuts one stay in as many short.
  static constexpr double kStaysInEra = 10'000;

  /// A smaller share of bad time would make an era too long for a double to count in.
  static constexpr Probability kNever = 1e-9;

  bool is_bad_at(double time_ms) {
    if (bad_share_ <= kNever || bad_share_ >= 1) return bad_share_ >= 1;
    const double era_ms = kStaysInEra * mean_bad_ms_ / bad_share_;
    if (const double era = std::floor(time_ms / era_ms); !era_ || era > *era_) {
      era_ = era;
      stays_ =
          RandomStream(seed_, direction_ + "bursts of era " + std::to_string(std::llround(era)));
      is_bad_ = stays_.chance(bad_share_);
      stay_ends_ms_ = era * era_ms + draw_stay_ms();
    }
    while (time_ms >= stay_ends_ms_) {
      is_bad_ = !is_bad_;
      stay_ends_ms_ += draw_stay_ms();
    }
    return is_bad_;
  }

  double draw_stay_ms() {
    return stays_.exponential() * mean_bad_ms_ * (is_bad_ ? 1 : (1 - bad_share_) / bad_share_);
  }

  std::uint64_t seed_;
  std::string direction_;
  RandomStream losses_;
  RandomStream stays_;
  Probability loss_good_ = 0;
  Probability loss_bad_ = 0;
  Probability bad_share_ = 0;
  double mean_bad_ms_ = 0;
  std::optional<double> era_;
  bool is_bad_ = false;
  double stay_ends_ms_ = 0;
};

}  // namespace rainfade
