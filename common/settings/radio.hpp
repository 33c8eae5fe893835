// A radio's SNR and its mean bit error rate, each from the other. An SNR here is a ratio, not in
// decibels: the mean energy of a channel bit over N0.
#pragma once

#include <string_view>

#include "common/bits/random.hpp"

namespace rainfade {
namespace v1 {
class ChannelSettings;
}

inline constexpr std::string_view kAwgn = "awgn";
inline constexpr std::string_view kRayleigh = "rayleigh";
inline constexpr std::string_view kDqpskFading = "dqpsk-fading";

inline constexpr double kHighestSnr = 1e10;

/// The correlation of the fade from one DQPSK symbol to the next.
double symbol_correlation(const v1::ChannelSettings& link);

/// The closed form for the radio of `link`, at `snr`.
Probability radio_error_rate(const v1::ChannelSettings& link, double snr);

/// The SNR that `link` gives, or else the one that yields its bit error rate.
double radio_snr(const v1::ChannelSettings& link);

}  // namespace rainfade
