#include "channel/impairments/dqpsk.hpp"

#include <cmath>

#include "channel/impairments/soft_decision.hpp"
#include "common/settings/radio.hpp"

namespace rainfade {
namespace {

/// With this many straight stretches to a Doppler period, the fade loses 0.3% of its power.
constexpr double kStretchesPerPeriod = 32;
constexpr double kLongestStretch = 4096;

/// Datagrams that arrive together go on air one after another. Traffic beyond the symbol rate would
/// leave the clock ever further behind, so past this the air is taken to be free again.
constexpr double kLongestBacklogSeconds = 0.5;

/// A noise sample this many times its mean power comes once in 10^12.
constexpr double kUnheardOfNoise = 28;

}  // namespace

bool Dqpsk::configure(const ChannelSettings& settings, Duration /*now*/) {
  if (settings.radio() != kDqpskFading) return false;
  fading_.emplace(settings.doppler_hz(), fades_);
  soft_ = settings.soft();
  symbol_seconds_ = 1 / settings.symbol_rate();
  const double period = settings.symbol_rate() / std::max(settings.doppler_hz(), 1e-9);
  stretch_ =
      static_cast<std::size_t>(std::clamp(period / kStretchesPerPeriod, 1.0, kLongestStretch));
  noise_power_ = 0.5 / radio_snr(settings);
  // Given the turn that was sent, two samples in a row are jointly Gaussian. Their likelihood
  // splits into a term for each bit, linear in the one sample times the other's conjugate.
  const double rho = symbol_correlation(settings);
  ratio_scale_ = 2 * rho / ((1 + noise_power_) * (1 + noise_power_) - rho * rho);
  return true;
}

void Dqpsk::apply(Transit& datagram) {
  if (datagram.fate == Fate::kQueueFull) return;
  if (soft_) start_soft_bits(datagram);
  const std::size_t symbols = datagram.exposed().size() * 4;
  const double start = take_air_time(datagram, datagram.bytes.size() * 4) +
                       static_cast<double>(datagram.spared * 4) * symbol_seconds_;
  const auto stretch = static_cast<double>(stretch_);
  const std::vector<Complex> corners =
      fading_->gains(start, stretch * symbol_seconds_, symbols / stretch_ + 2);

  // The noise looks the same from every angle, so the carrier's own phase can be left out.
  std::optional<Complex> previous;
  for (std::size_t first = 0; first < symbols; first += stretch_) {
    const std::size_t count = std::min(stretch_, symbols - first);
    Complex gain = corners[first / stretch_];
    const Complex drift = (corners[first / stretch_ + 1] - gain) / stretch;
    if (!soft_ && is_safe(gain, drift, count)) {
      previous.reset();
      continue;
    }
    if (!previous) previous = noisy(gain);
    for (std::size_t symbol = first; symbol < first + count; ++symbol) {
      gain += drift;
      const Complex sample = noisy(gain);
      detect(datagram, symbol, sample * std::conj(*previous));
      previous = sample;
    }
  }
}

double Dqpsk::take_air_time(const Transit& datagram, std::size_t symbols) {
  double start = std::chrono::duration<double>(datagram.on_air).count();
  if (air_free_at_ > start && air_free_at_ < start + kLongestBacklogSeconds) start = air_free_at_;
  air_free_at_ = start + static_cast<double>(symbols) * symbol_seconds_;
  return start;
}

/// An error takes an eighth of a turn, from the drift and from the noise of two samples. Out of a
/// fade no noise will do that, and the stretch need not be simulated.
bool Dqpsk::is_safe(Complex gain, Complex drift, std::size_t symbols) const {
  const double step = std::sqrt(std::norm(drift));
  const double weakest = std::sqrt(std::norm(gain)) - step * static_cast<double>(symbols);
  const double harmless_noise = 0.38 * weakest - 0.6 * step;  // 0.38 is sin(pi / 8)
  return harmless_noise > 0 && harmless_noise * harmless_noise > kUnheardOfNoise * noise_power_;
}

Complex Dqpsk::noisy(Complex gain) {
  const auto [real, imaginary] = noise_.normal_pair();
  return gain + std::sqrt(noise_power_ / 2) * Complex(real, imaginary);
}

/// `turn` is what the link added to the turn that carries the symbol's two bits.
void Dqpsk::detect(Transit& datagram, std::size_t symbol, Complex turn) const {
  const auto level = [&](std::uint64_t bit) {
    return is_one(datagram.exposed(), bit) ? -1.0 : 1.0;
  };
  const Complex ratios = ratio_scale_ * turn * Complex(level(2 * symbol), level(2 * symbol + 1));
  receive_bit(datagram, 2 * symbol, ratios.real());
  receive_bit(datagram, 2 * symbol + 1, ratios.imag());
}

}  // namespace rainfade
