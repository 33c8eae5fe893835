// Unpacks the macroblocks of one EREC pack, from bits that may be anything.
#pragma once

#include <vector>

#include "common/base/bytes.hpp"
#include "common/h263/erec.hpp"
#include "common/h263/fault.hpp"
#include "common/h263/macroblock.hpp"

namespace rainfade::h263 {

struct UnpackedMacroblock {
  Macroblock macroblock;  ///< without the coefficients that were probably misread
  bool usable = false;    ///< whether its header, and any INTRADCs, were probably read rightly
};

struct Unpacked {
  std::vector<UnpackedMacroblock> macroblocks;
  std::vector<Fault> faults;
};

struct PackContents {
  PictureType type;
  int macroblocks;
  int gob_length;
  ErecLevel level;
  int quant;
  bool intact;  ///< otherwise a level too large to be likely counts as a fault
};

Unpacked unpack(ByteView slots, const PackContents& contents);

}  // namespace rainfade::h263
