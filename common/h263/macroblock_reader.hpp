// Reads the macroblock and block layers (H.263, 5.3 and 5.4) from bits that may be anything.
#pragma once

#include "common/bits/bit_reader.hpp"
#include "common/h263/fault.hpp"
#include "common/h263/macroblock.hpp"

namespace rainfade::h263 {

class MacroblockReader {
 public:
  explicit MacroblockReader(PictureType type) : type_(type) {}

  /// Reads the next macroblock, or as far as the first fault.
  Fault read(BitReader& bits);

  /// What read() found, if it found no fault.
  const Macroblock& macroblock() const { return macroblock_; }

 private:
  Fault read_header(BitReader& bits);
  Fault read_blocks(BitReader& bits);

  PictureType type_;
  Macroblock macroblock_;
};

}  // namespace rainfade::h263
