// Writes the macroblock and block layers (H.263, 5.3 and 5.4).
#pragma once

#include <algorithm>
#include <array>

#include "common/bits/bit_writer.hpp"
#include "common/h263/macroblock.hpp"
#include "common/h263/tables.hpp"

namespace rainfade::h263 {

void write_macroblock(const Kernels& kernels, BitWriter& bits, PictureType type,
                      const Macroblock& macroblock);

/// The bits that a vector takes when it differs from its prediction by `difference`.
inline int vector_bits(MotionVector difference) {
  // By a component's low bits, which is how it wraps.
  static constexpr auto kLengths = [] {
    std::array<std::uint8_t, std::size_t{2} * kVectorRange> lengths{};
    for (int v = -kVectorRange; v < kVectorRange; ++v)
      lengths[v & (lengths.size() - 1)] = kMvd[std::max(v, -v)].length + (v != 0 ? 1 : 0);
    return lengths;
  }();
  return kLengths[difference.x & (kLengths.size() - 1)] +
         kLengths[difference.y & (kLengths.size() - 1)];
}

}  // namespace rainfade::h263
