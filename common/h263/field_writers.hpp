// Writes the fields of a macroblock one at a time (H.263, 5.3 and 5.4), for each layout to put in
// its own order.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "common/bits/bit_writer.hpp"
#include "common/h263/macroblock.hpp"
#include "common/h263/tables.hpp"

namespace rainfade::h263 {

inline void write_code(BitWriter& bits, Code code) { bits.put(code.bits, code.length); }

inline void write_signed(BitWriter& bits, Code code, int value) {
  bits.put(code.bits << 1 | (value < 0 ? 1 : 0), code.length + 1);
}

/// COD and MCBPC.
inline void write_mode(BitWriter& bits, PictureType type, const Macroblock& macroblock) {
  if (type == PictureType::kInter) bits.put_flag(macroblock.mode == Mode::kSkipped);
  if (macroblock.mode == Mode::kSkipped) return;
  const int kind = (macroblock.mode == Mode::kIntra ? kIntraType : kInterType) +
                   (macroblock.quant_change != 0 ? 1 : 0);
  const auto& mcbpc = type == PictureType::kIntra ? kIntraMcbpc : kInterMcbpc;
  write_code(bits, mcbpc[4 * kind + (macroblock.pattern & 3)]);
}

/// CBPY.
inline void write_luma_pattern(BitWriter& bits, const Macroblock& macroblock) {
  write_code(bits, kCbpy[(macroblock.pattern >> 2) ^ (macroblock.mode == Mode::kIntra ? 0 : 15)]);
}

/// MVD.
inline void write_vector(BitWriter& bits, MotionVector difference) {
  for (const int component : {difference.x, difference.y}) {
    component == 0 ? write_code(bits, kMvd[0])
                   : write_signed(bits, kMvd[std::abs(component)], component);
  }
}

inline void write_intra_dc(BitWriter& bits, const Block& levels) {
  bits.put(levels[0] == 128 ? 255 : levels[0], 8);
}

inline constexpr int kLargestTabledLevel = 12;
inline constexpr int kLongestTabledTcoef = 13;  // bits, with the sign

/// By LAST, RUN and LEVEL.
inline constexpr auto kEventCodes = [] {
  std::array<std::array<std::array<Code, kLargestTabledLevel + 1>, 64>, 2> codes{};
  for (int i = 0; i < kEscape; ++i) {
    codes[kEvents[i].last ? 1 : 0][kEvents[i].run][kEvents[i].level] = kTcoef[i];
  }
  return codes;
}();

/// The length is zero where the escape is needed.
inline Code tabled_tcoef(Coefficient coefficient) {
  const int magnitude = std::abs(coefficient.level);
  if (magnitude > kLargestTabledLevel) return {};
  return kEventCodes[coefficient.last ? 1 : 0][coefficient.run][magnitude];
}

inline void write_tcoef(BitWriter& bits, Coefficient coefficient) {
  const Code code = tabled_tcoef(coefficient);
  if (code.length != 0) return write_signed(bits, code, coefficient.level);
  write_code(bits, kTcoef[kEscape]);
  bits.put((coefficient.last ? 1 << 14 : 0) | coefficient.run << 8 | (coefficient.level & 0xff),
           15);
}

/// The inverse of kZigzag.
inline constexpr auto kScanOrder = [] {
  std::array<std::uint8_t, 64> order{};
  for (int i = 0; i < 64; ++i) order[kZigzag[i]] = i;
  return order;
}();

/// Calls `visit` with each Coefficient of a block, in the order of transmission.
template <typename Visit>
void for_each_coefficient(const Kernels& kernels, const Block& levels, Mode mode, Visit visit) {
  std::uint64_t scan = 0;
  for (std::uint64_t nonzero = kernels.nonzero(levels); nonzero != 0; nonzero &= nonzero - 1) {
    scan |= std::uint64_t{1} << kScanOrder[std::countr_zero(nonzero)];
  }
  int next = first_coefficient(mode);
  for (scan = scan >> next << next; scan != 0;) {
    const int place = std::countr_zero(scan);
    scan &= scan - 1;
    visit(Coefficient{scan == 0, place - std::exchange(next, place + 1), levels[kZigzag[place]]});
  }
}

}  // namespace rainfade::h263
