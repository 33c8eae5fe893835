// Flips bits in bursts (Gilbert, "Capacity of a Burst-Noise Channel"): none in the good state, and
// half in the bad. It draws the length of each stay, so its cost is per bit of a burst.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class BurstBitErrors : public Impairment {
 public:
  explicit BurstBitErrors(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    if (settings.radio() != "none" || !settings.has_ber_burst() || settings.ber() == 0)
      return false;
    if (settings.ber() == rate_ && settings.ber_burst() == burst_) return true;
    rate_ = settings.ber();
    burst_ = settings.ber_burst();
    const Probability bad_share = 2 * rate_;
    good_stays_ = Geometric(std::min(bad_share / (1 - bad_share) / burst_, 1.0));
    bad_stays_ = Geometric(1 / burst_);
    enter(random_.chance(bad_share));
    return true;
  }

  void apply(Transit& datagram) override {
    const auto bytes = datagram.exposed();
    for (std::uint64_t bit = 0; bit < bytes.size() * 8;) {
      const std::uint64_t run = std::min(bits_left_, bytes.size() * 8 - bit);
      for (std::uint64_t i = 0; bad_ && i < run; ++i) {
        if (random_.chance(0.5)) flip(bytes, bit + i);
      }
      bit += run;
      bits_left_ -= run;
      if (bits_left_ == 0) enter(!bad_);
    }
  }

 private:
  void enter(bool bad) {
    bad_ = bad;
    bits_left_ = 1 + (bad ? bad_stays_ : good_stays_).draw(random_);
  }

  RandomStream random_;
  Probability rate_ = 0;
  double burst_ = 0;
  Geometric good_stays_{1};
  Geometric bad_stays_{1};
  bool bad_ = false;
  std::uint64_t bits_left_ = 0;  // of this stay
};

}  // namespace rainfade
