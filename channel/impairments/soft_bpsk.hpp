// BPSK in Gaussian noise, with soft bits. Under Rayleigh fading each bit has an amplitude of its
// own, which the demodulator knows.
#pragma once

#include <cmath>

#include "channel/impairments/soft_decision.hpp"
#include "common/settings/radio.hpp"

namespace rainfade {

class SoftBpsk : public Impairment {
 public:
  explicit SoftBpsk(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    fades_ = settings.radio() == kRayleigh;
    if (!settings.soft() || (!fades_ && settings.radio() != kAwgn)) return false;
    snr_ = radio_snr(settings);
    return true;
  }

  void apply(Transit& datagram) override {
    start_soft_bits(datagram);
    const ByteView sent = datagram.exposed();
    const double deviation = std::sqrt(0.5 / snr_);
    for (std::uint64_t bit = 0; bit < sent.size() * 8;) {
      for (const double noise : random_.normal_pair()) {
        const double amplitude = fades_ ? std::sqrt(random_.exponential()) : 1;
        // The noise is symmetric, and mirrored so that the same bits are hit whatever they are.
        const double sample = (is_one(sent, bit) ? -1 : 1) * (amplitude + deviation * noise);
        receive_bit(datagram, bit++, 4 * snr_ * amplitude * sample);
      }
    }
  }

 private:
  RandomStream random_;
  bool fades_ = false;
  double snr_ = 1;
};

}  // namespace rainfade
