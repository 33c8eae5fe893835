// A turbo code (Berrou, Glavieux and Thitimajshima, "Near Shannon Limit Error-Correcting Coding and
// Decoding: Turbo-Codes") of any length, whose parity can be sent a little at a time.
//
// Each of two recursive encoders, with generators 23 and 33 in octal, reads the data in a
// pseudo-random order of its own. So a run of doubtful bits overloads neither.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "common/bits/bit_array.hpp"

namespace rainfade::fec {

inline constexpr int kTurboStates = 16;

/// A state is the last four values of the feedback, the newest in bit 0.
constexpr int turbo_next(int state, int bit) {
  return (state << 1 | ((bit ^ state >> 2 ^ state >> 3) & 1)) % kTurboStates;
}
constexpr int turbo_parity(int state, int bit) { return (bit ^ state) & 1; }

class TurboCode {
 public:
  /// A decoder cuts the trellis into windows, and takes so many side by side.
  static constexpr std::size_t kLanes = 16;

  /// The state in which each encoder stopped.
  using Ends = std::array<std::uint8_t, 2>;

  struct Encoded {
    std::array<Bytes, 2> parity;  ///< a bit for each step
    Ends ends{};
  };

  explicit TurboCode(std::size_t bits);

  std::size_t bits() const { return bits_; }

  /// All the whole bytes of parity. With the data they make a code of rate 1/3.
  std::size_t parity_bytes() const { return bits_ / 4; }

  Encoded encode(Bits data) const;

  /// Bytes of parity in the order for sending, in which the two encoders take turns. However many
  /// are taken from the start, they are spread evenly over both trellises.
  Bytes parity(const Encoded& encoded, std::size_t first, std::size_t count) const;

  /// The step that gave bit `index` of that order. The encoder is `index % 2`.
  std::size_t step_of(std::size_t index) const { return sent_[index / 2]; }

  /// The bit of data that an encoder reads at each step. The first few steps only fill the windows:
  /// they name bits(), which stands for a zero.
  std::span<const std::uint32_t> reading_order(int encoder) const { return reads_[encoder]; }
  std::size_t window_steps() const { return window_steps_; }

 private:
  std::size_t bits_;
  std::size_t window_steps_;
  std::array<std::vector<std::uint32_t>, 2> reads_;
  std::vector<std::uint32_t> sent_;
};

}  // namespace rainfade::fec
