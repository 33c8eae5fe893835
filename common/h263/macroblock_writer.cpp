#include "common/h263/macroblock_writer.hpp"

#include <algorithm>

#include "common/h263/field_writers.hpp"

namespace rainfade::h263 {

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
