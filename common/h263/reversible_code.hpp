// Transform coefficients in MPEG-4's reversible codes, which can be read from either end.
#pragma once

#include <optional>

#include "common/bits/bit_reader.hpp"
#include "common/bits/bit_writer.hpp"
#include "common/h263/macroblock.hpp"

namespace rainfade::h263 {

/// `mode` is that of the coefficient's macroblock, and chooses the table.
void write_reversible(BitWriter& bits, Mode mode, Coefficient coefficient);

/// Nothing if the bits are no code. They are passed over as far as that showed.
std::optional<Coefficient> read_reversible(BitReader& bits, Mode mode);

/// Reads the coefficient that ends where `bits` stands. Whether it is the last of its block does
/// not depend on `mode`.
std::optional<Coefficient> read_reversible(BackwardBitReader& bits, Mode mode);

}  // namespace rainfade::h263
