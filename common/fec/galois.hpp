// Arithmetic on single elements of GF(256), with ISA-L's polynomial: x^8 + x^4 + x^3 + x^2 + 1.
// Adding is exclusive or. ISA-L has these too, but as calls that cannot be inlined.
#pragma once

#include <array>
#include <cstdint>

namespace rainfade::fec::galois {

using Element = std::uint8_t;

inline constexpr int kOrder = 255;

struct Tables {
  /// Zero's logarithm is so large that any sum with it has the power zero, so no product branches.
  static constexpr int kLogOfZero = 2 * kOrder;

  constexpr Tables() {
    logarithms[0] = kLogOfZero;
    for (int exponent = 0, value = 1; exponent < kOrder; ++exponent) {
      powers[exponent] = powers[exponent + kOrder] = static_cast<Element>(value);
      logarithms[value] = static_cast<std::uint16_t>(exponent);
      value = value << 1 ^ (value >= 0x80 ? 0x11d : 0);
    }
  }

  std::array<Element, 2 * kLogOfZero + 1> powers{};
  std::array<std::uint16_t, 256> logarithms{};
};

inline constexpr Tables kTables;

/// Of the primitive element, 2. `exponent` is not negative.
constexpr Element power(int exponent) { return kTables.powers[exponent % kOrder]; }

constexpr Element times(Element a, Element b) {
  return kTables.powers[kTables.logarithms[a] + kTables.logarithms[b]];
}

/// `divisor` is not zero.
constexpr Element over(Element a, Element divisor) {
  return kTables.powers[kTables.logarithms[a] + kOrder - kTables.logarithms[divisor]];
}

/// Of `factor` with each low half of a byte, then with each high half, for vectors to look up.
constexpr std::array<Element, 32> half_byte_products(Element factor) {
  std::array<Element, 32> products{};
  for (int half = 0; half < 16; ++half) {
    products[half] = times(factor, half);
    products[16 + half] = times(factor, half << 4);
  }
  return products;
}

}  // namespace rainfade::fec::galois
