// What a video's samples mean as colours. Our 4:2:0 is always in the limited range, and our RGB in
// the full one, so the range needs no field.
#pragma once

#include <cstdint>

namespace rainfade {

/// Each is a code point of ITU-T H.273, as in H.264's VUI and FFmpeg's enumerations.
struct Colour {
  static constexpr std::uint8_t kBt709 = 1;
  static constexpr std::uint8_t kUnspecified = 2;
  static constexpr std::uint8_t kBt470bg = 5;
  static constexpr std::uint8_t kBt601 = 6;

  /// Any number that H.273 reserves, and a matrix that is not one of YUV, is left unspecified.
  static constexpr Colour from_codes(int matrix, int primaries, int transfer) {
    const auto code = [](int value, bool is_defined) {
      return value >= 1 && value != 3 && is_defined ? static_cast<std::uint8_t>(value)
                                                    : kUnspecified;
    };
    return {code(matrix, matrix <= 14), code(primaries, primaries <= 12 || primaries == 22),
            code(transfer, transfer <= 18)};
  }

  /// The three in one number, for a message. Zero is the unspecified colour.
  constexpr std::uint32_t packed() const {
    return is_known() ? matrix << 16 | primaries << 8 | transfer : 0;
  }
  static constexpr Colour unpacked(std::uint32_t codes) {
    return from_codes(static_cast<int>(codes >> 16 & 0xff), static_cast<int>(codes >> 8 & 0xff),
                      static_cast<int>(codes & 0xff));
  }

  constexpr bool is_known() const { return *this != Colour{}; }

  /// Whether the matrix is the one that FFmpeg and JPEG assume where none is stated.
  constexpr bool has_default_matrix() const {
    return matrix == kUnspecified || matrix == kBt470bg || matrix == kBt601;
  }

  constexpr bool operator==(const Colour&) const = default;

  std::uint8_t matrix = kUnspecified;
  std::uint8_t primaries = kUnspecified;
  std::uint8_t transfer = kUnspecified;
};

}  // namespace rainfade
