// Gray-coded DQPSK through fading that lasts, with differential detection: the channel of Jung, Kim
// and Lee, "Robust Transmission of Video Data Stream over Wireless Network Based on Hierarchical
// Synchronization". The demodulator knows the fade's statistics but not its value.
#pragma once

#include <optional>

#include "channel/impairments/fading.hpp"
#include "channel/impairments/impairment.hpp"

namespace rainfade {

class Dqpsk : public Impairment {
 public:
  Dqpsk(RandomStream fades, RandomStream noise) : fades_(fades), noise_(noise) {}

  bool configure(const ChannelSettings& settings, Duration now) override;
  void apply(Transit& datagram) override;

 private:
  double take_air_time(const Transit& datagram, std::size_t symbols);
  bool is_safe(Complex gain, Complex drift, std::size_t symbols) const;
  Complex noisy(Complex gain);
  void detect(Transit& datagram, std::size_t symbol, Complex turn) const;

  RandomStream fades_;
  RandomStream noise_;
  std::optional<Fading> fading_;
  bool soft_ = false;
  double symbol_seconds_ = 0;
  std::size_t stretch_ = 1;  // symbols over which the fade moves in a straight line
  double noise_power_ = 0;   // against a symbol's mean energy
  double ratio_scale_ = 0;
  double air_free_at_ = 0;  // in seconds
};

}  // namespace rainfade
