#include "common/h263/macroblock_reader.hpp"

#include "common/h263/field_readers.hpp"

namespace rainfade::h263 {
namespace {

/// Reads levels into `levels`, from place `next` of the scan on.
Fault read_coefficients(BitReader& bits, Block& levels, int next) {
  for (Coefficient coefficient; !coefficient.last;) {
    const Fault fault = read_tcoef(bits, coefficient);
    if (fault != Fault::kNone) return fault;
    next += coefficient.run;
    if (next >= 64) return Fault::kCoefficientOverrun;
    levels[kZigzag[next++]] = static_cast<std::int16_t>(coefficient.level);
  }
  return Fault::kNone;
}

}  // namespace

Fault MacroblockReader::read(BitReader& bits) {
  // A local copy stays in registers: the compiler cannot rule out that a level aliases `bits`.
  BitReader local = bits;
  Fault fault = read_header(local);
  if (fault == Fault::kNone && macroblock_.mode != Mode::kSkipped) fault = read_blocks(local);
  bits = local;
  return fault;
}

inline Fault MacroblockReader::read_header(BitReader& bits) {
  Fault fault = read_mode(bits, type_, macroblock_);
  if (fault != Fault::kNone || macroblock_.mode == Mode::kSkipped) return fault;
  fault = read_luma_pattern(bits, macroblock_);
  if (fault != Fault::kNone) return fault;
  if (macroblock_.quant_change != 0) macroblock_.quant_change = kQuantChanges[bits.read(2)];
  return macroblock_.mode == Mode::kInter ? read_vector(bits, macroblock_) : Fault::kNone;
}

inline Fault MacroblockReader::read_blocks(BitReader& bits) {
  const bool intra = macroblock_.mode == Mode::kIntra;
  for (int block = 0; block < kBlocks; ++block) {
    const bool coded = macroblock_.has_coefficients(block);
    if (!intra && !coded) continue;
    Block& levels = macroblock_.levels[block];
    static constexpr Block kEmpty{};
    levels = kEmpty;
    if (intra && read_intra_dc(bits, levels) != Fault::kNone) return Fault::kInvalidIntraDc;
    if (!coded) continue;
    const Fault fault = read_coefficients(bits, levels, first_coefficient(macroblock_.mode));
    if (fault != Fault::kNone) return fault;
  }
  return Fault::kNone;
}

}  // namespace rainfade::h263
