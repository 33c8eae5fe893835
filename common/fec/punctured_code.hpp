// The convolutional code at the rates that users choose, on whole bytes (Yasuda, Kashiki and
// Hirata, "High-Rate Punctured Convolutional Codes for Soft Decision Viterbi Decoding").
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "common/fec/convolutional.hpp"

namespace rainfade::fec {

/// Which of the mother code's bits are sent. The pattern repeats.
struct Puncturing {
  static constexpr std::size_t kLongestPeriod = 16;

  /// From a row for each generator, with '1' where its bit is sent. Both have one length.
  static constexpr Puncturing of(std::string_view first, std::string_view second) {
    Puncturing pattern{{}, static_cast<std::uint8_t>(first.size())};
    for (std::size_t phase = 0; phase < first.size(); ++phase) {
      pattern.rows[0] |= (first[phase] - '0') << phase;
      pattern.rows[1] |= (second[phase] - '0') << phase;
    }
    return pattern;
  }

  bool sends(int generator, std::size_t phase) const { return (rows[generator] >> phase & 1) == 1; }

  /// Whether every step sends a bit, so that a word's length tells its data's, and some step two.
  bool is_valid() const {
    return (rows[0] | rows[1]) == (1 << period) - 1 && (rows[0] & rows[1]) != 0;
  }

  bool operator==(const Puncturing&) const = default;

  std::array<std::uint16_t, 2> rows;  ///< by generator, with the first step in bit 0
  std::uint8_t period;
};

struct PuncturedCode {
  /// As in "7/8".
  std::string rate() const;

  /// The same as a number.
  double value() const;

  /// The size of `data_bytes` once encoded, tail and padding included.
  std::size_t coded_bytes(std::size_t data_bytes) const;

  /// The most data that fits in `coded_bytes`.
  std::size_t data_bytes(std::size_t coded_bytes) const;

  /// The bits to send, padded with zeros to a multiple of eight.
  Bits encode(ByteView data) const;

  /// The likeliest data, given a soft bit for each bit of encode().
  Bytes decode(std::span<const SoftBit> received) const;

  /// What those say of each bit of the data, given a `prior` for each of the others.
  SoftBits extrinsic(std::span<const SoftBit> received, std::span<const SoftBit> prior) const;

  bool operator==(const PuncturedCode&) const = default;

  Puncturing pattern;
  MotherCode mother = {};
};

/// Strongest first, with free distances 12, 7, 6, 4, 4 and 3. Datagrams name a code by its place
/// here, so a new one goes at the end.
inline constexpr std::array<PuncturedCode, 6> kPuncturedCodes = {{
    {Puncturing::of("1", "1")},                          // 1/2
    {Puncturing::of("11", "10")},                        // 2/3
    {Puncturing::of("111", "100")},                      // 3/4
    {Puncturing::of("1101011", "1010100")},              // 7/8
    {Puncturing::of("111000101", "100111010")},          // 9/10
    {Puncturing::of("1010010111110", "1101101000001")},  // 13/14
}};

/// The code whose rate is written `rate`. Throws InputError if there is none.
const PuncturedCode& punctured_code(std::string_view rate);

}  // namespace rainfade::fec
