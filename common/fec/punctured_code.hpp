// The convolutional code at the rates that users choose, on whole bytes (Yasuda, Kashiki and
// Hirata, "High-Rate Punctured Convolutional Codes for Soft Decision Viterbi Decoding").
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string_view>

#include "common/bits/bit_array.hpp"

namespace rainfade::fec {

struct PuncturedCode {
  std::string_view rate;

  /// For each generator, '1' where its bit is sent. The pattern repeats.
  std::array<std::string_view, 2> pattern;

  /// `rate` as a number.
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
};

/// Strongest first, with free distances 12, 7, 6, 4, 4 and 3. Datagrams name a code by its place
/// here, so a new one goes at the end.
inline constexpr std::array<PuncturedCode, 6> kPuncturedCodes = {{
    {"1/2", {"1", "1"}},
    {"2/3", {"11", "10"}},
    {"3/4", {"111", "100"}},
    {"7/8", {"1101011", "1010100"}},
    {"9/10", {"111000101", "100111010"}},
    {"13/14", {"1010010111110", "1101101000001"}},
}};

/// The code whose rate is written `rate`. Throws InputError if there is none.
const PuncturedCode& punctured_code(std::string_view rate);

}  // namespace rainfade::fec
