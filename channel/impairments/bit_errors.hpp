// Flips bits independently. That is also all that hard decisions show of BPSK, whether in noise
// alone or with each bit faded by itself.
#pragma once

#include "channel/impairments/impairment.hpp"
#include "channel/impairments/scatter.hpp"
#include "common/settings/radio.hpp"

namespace rainfade {

class BitErrors : public Impairment {
 public:
  explicit BitErrors(RandomStream random) : errors_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    Probability rate = 0;
    if (settings.radio() == "none") {
      rate = settings.has_ber_burst() ? 0 : settings.ber();
    } else if (settings.radio() != kDqpskFading && !settings.soft()) {
      rate = radio_error_rate(settings, radio_snr(settings));
    }
    errors_.set_rate(rate);
    return rate > 0;
  }

  void apply(Transit& datagram) override {
    const auto bytes = datagram.exposed();
    errors_.cross(bytes.size() * 8, [&](std::uint64_t bit) { flip(bytes, bit); });
  }

 private:
  Scatter errors_;
};

}  // namespace rainfade
