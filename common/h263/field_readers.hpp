// Reads the fields of a macroblock one at a time (H.263, 5.3 and 5.4), from bits that may be
// anything. Each function fills its part of the macroblock, and returns any fault.
#pragma once

#include "common/bits/bit_reader.hpp"
#include "common/h263/fault.hpp"
#include "common/h263/macroblock.hpp"
#include "common/h263/tables.hpp"

namespace rainfade::h263 {

inline constexpr int kInvalidCode = 0xff;

/// Decodes a variable-length code in one step, from a table over its longest length.
template <int kLongest>
class Lookup {
 public:
  template <std::size_t kCount>
  constexpr explicit Lookup(const std::array<Code, kCount>& codes) {
    for (std::size_t index = 0; index < kCount; ++index) {
      if (codes[index].length == 0) continue;
      const int spare = kLongest - codes[index].length;
      for (int rest = 0; rest < 1 << spare; ++rest) {
        entries_[codes[index].bits << spare | rest] = {static_cast<std::uint8_t>(index),
                                                       codes[index].length};
      }
    }
  }

  /// The index of the next code, or kInvalidCode.
  int read(BitReader& bits) const {
    const Entry entry = entries_[bits.peek(kLongest)];
    bits.skip(entry.length);
    return entry.index;
  }

 private:
  struct Entry {
    std::uint8_t index = kInvalidCode;
    std::uint8_t length = 0;
  };

  std::array<Entry, 1 << kLongest> entries_{};
};

inline constexpr Lookup<9> kIntraMcbpcLookup(kIntraMcbpc);
inline constexpr Lookup<9> kInterMcbpcLookup(kInterMcbpc);
inline constexpr Lookup<6> kCbpyLookup(kCbpy);
inline constexpr Lookup<12> kMvdLookup(kMvd);
inline constexpr Lookup<12> kTcoefLookup(kTcoef);

/// COD and MCBPC. `quant_change` is left nonzero if DQUANT is to follow.
inline Fault read_mode(BitReader& bits, PictureType type, Macroblock& macroblock) {
  macroblock.mode = Mode::kSkipped;
  macroblock.pattern = 0;
  macroblock.quant_change = 0;

  const bool intra_picture = type == PictureType::kIntra;
  int mcbpc = 0;
  do {
    if (!intra_picture && bits.read_flag()) return Fault::kNone;
    mcbpc = (intra_picture ? kIntraMcbpcLookup : kInterMcbpcLookup).read(bits);
  } while (mcbpc / 4 == kStuffingType);
  const int kind = mcbpc / 4;
  if (mcbpc == kInvalidCode || kind == kFourVectorType) return Fault::kInvalidMcbpc;

  macroblock.mode = kind >= kIntraType ? Mode::kIntra : Mode::kInter;
  macroblock.pattern = mcbpc % 4;
  macroblock.quant_change = kind == kInterWithQuantType || kind == kIntraWithQuantType ? 1 : 0;
  return Fault::kNone;
}

/// CBPY.
inline Fault read_luma_pattern(BitReader& bits, Macroblock& macroblock) {
  const int cbpy = kCbpyLookup.read(bits);
  if (cbpy == kInvalidCode) return Fault::kInvalidCbpy;
  macroblock.pattern |= (cbpy ^ (macroblock.mode == Mode::kIntra ? 0 : 15)) << 2;
  return Fault::kNone;
}

/// MVD.
inline Fault read_vector(BitReader& bits, Macroblock& macroblock) {
  bool valid = true;
  const auto component = [&] {
    const int magnitude = kMvdLookup.read(bits);
    valid &= magnitude != kInvalidCode;
    return magnitude != kInvalidCode && magnitude != 0 && bits.read_flag() ? -magnitude : magnitude;
  };
  macroblock.vector_difference = {component(), component()};
  return valid ? Fault::kNone : Fault::kInvalidMvd;
}

inline Fault read_intra_dc(BitReader& bits, Block& levels) {
  const int dc = bits.read_int(8);
  levels[0] = static_cast<std::int16_t>(dc == 255 ? 128 : dc);
  return dc == 0 || dc == 128 ? Fault::kInvalidIntraDc : Fault::kNone;
}

[[gnu::always_inline]] inline Fault read_tcoef(BitReader& bits, Coefficient& coefficient) {
  const int index = kTcoefLookup.read(bits);
  if (index < kEscape) [[likely]] {
    const Event event = kEvents[index];
    coefficient = {event.last, event.run, (1 - 2 * bits.read_int(1)) * event.level};
    return Fault::kNone;
  }
  if (index != kEscape) return Fault::kInvalidTcoef;
  coefficient = {bits.read_flag(), bits.read_int(6), (bits.read_int(8) ^ 0x80) - 0x80};
  const bool valid = coefficient.level != 0 && coefficient.level >= -kLargestLevel;
  return valid ? Fault::kNone : Fault::kInvalidEscapeLevel;
}

}  // namespace rainfade::h263
