// Writes the macroblock and block layers (H.263, 5.3 and 5.4).
#pragma once

#include <cstdlib>

#include "common/bits/bit_writer.hpp"
#include "common/h263/macroblock.hpp"
#include "common/h263/tables.hpp"

namespace rainfade::h263 {

void write_macroblock(const Kernels& kernels, BitWriter& bits, PictureType type,
                      const Macroblock& macroblock);

/// The bits that a vector takes when it differs from its prediction by `difference`.
inline int vector_bits(MotionVector difference) {
  const auto length = [](int v) { return kMvd[std::abs(v)].length + (v != 0 ? 1 : 0); };
  const MotionVector sent = wrapped(difference);
  return length(sent.x) + length(sent.y);
}

}  // namespace rainfade::h263
