#include "common/h263/macroblock_writer.hpp"

#include <algorithm>

#include "common/h263/field_writers.hpp"

namespace rainfade::h263 {
namespace {

constexpr int kLargestTabledLevel = 12;

/// By LAST, RUN and LEVEL. The length is zero where the escape is needed.
constexpr auto kEventCodes = [] {
  std::array<std::array<std::array<Code, kLargestTabledLevel + 1>, 64>, 2> codes{};
  for (int i = 0; i < kEscape; ++i) {
    codes[kEvents[i].last ? 1 : 0][kEvents[i].run][kEvents[i].level] = kTcoef[i];
  }
  return codes;
}();

void write_tcoef(BitWriter& bits, Coefficient coefficient) {
  const int last = coefficient.last ? 1 : 0;
  const int magnitude = std::abs(coefficient.level);
  const Code code =
      magnitude <= kLargestTabledLevel ? kEventCodes[last][coefficient.run][magnitude] : Code{};
  if (code.length != 0) return write_signed(bits, code, coefficient.level);
  write_code(bits, kTcoef[kEscape]);
  bits.put(last << 14 | coefficient.run << 8 | (coefficient.level & 0xff), 15);
}

}  // namespace

void write_macroblock(const Kernels& kernels, BitWriter& bits, PictureType type,
                      const Macroblock& macroblock) {
  write_mode(bits, type, macroblock);
  if (macroblock.mode == Mode::kSkipped) return;

  const bool intra = macroblock.mode == Mode::kIntra;
  write_luma_pattern(bits, macroblock);
  if (macroblock.quant_change != 0) {
    bits.put(std::ranges::find(kQuantChanges, macroblock.quant_change) - kQuantChanges.begin(), 2);
  }
  if (!intra) write_vector(bits, macroblock.vector_difference);

  for (int block = 0; block < kBlocks; ++block) {
    const Block& levels = macroblock.levels[block];
    if (intra) write_intra_dc(bits, levels);
    if (!macroblock.has_coefficients(block)) continue;
    for_each_coefficient(kernels, levels, macroblock.mode,
                         [&](Coefficient coefficient) { write_tcoef(bits, coefficient); });
  }
}

}  // namespace rainfade::h263
