// A macroblock as the bitstream describes it, and the one way in which the encoder and the decoder
// turn that into samples.
#pragma once

#include <array>
#include <cstdint>

#include "common/h263/kernels.hpp"
#include "common/h263/motion.hpp"
#include "common/video/picture.hpp"

namespace rainfade::h263 {

inline constexpr int kBlocks = 6;  // four of luma, then one of each chroma
inline constexpr int kFinestQuant = 1;
inline constexpr int kCoarsestQuant = 31;

enum class PictureType : std::uint8_t { kIntra, kInter };
enum class Mode : std::uint8_t { kSkipped, kInter, kIntra };

/// Where in the scan a block's run-length codes start. An INTRADC is sent apart.
constexpr int first_coefficient(Mode mode) { return mode == Mode::kIntra ? 1 : 0; }

/// A level that is not zero, after `run` that are.
struct Coefficient {
  bool last = false;  ///< of its block
  int run = 0;
  int level = 0;

  bool operator==(const Coefficient&) const = default;
};

struct Macroblock {
  Mode mode = Mode::kSkipped;
  unsigned pattern = 0;  ///< block_bit() of each block that has coefficients besides an INTRADC
  int quant_change = 0;
  MotionVector vector_difference;
  std::array<Block, kBlocks> levels{};  ///< valid for intra macroblocks and blocks in the pattern

  static constexpr unsigned block_bit(int block) { return 32U >> block; }
  bool has_coefficients(int block) const { return (pattern & block_bit(block)) != 0; }
};

/// Where one of a macroblock's six blocks lies.
struct BlockPlace {
  BlockPlace(Position at, int block)
      : plane(block < 4 ? 0 : block - 3),
        x(block < 4 ? at.column * 16 + (block & 1) * 8 : at.column * 8),
        y(block < 4 ? at.row * 16 + (block & 2) * 4 : at.row * 8) {}

  int plane;
  int x;
  int y;
};

/// Writes an intra macroblock into `picture`, or adds an inter one to the prediction there.
inline void reconstruct(const Kernels& kernels, Picture& picture, Position at,
                        const Macroblock& macroblock, int quant) {
  const bool intra = macroblock.mode == Mode::kIntra;
  if (!intra && macroblock.pattern == 0) return;
  const auto kernel = intra ? kernels.reconstruct_intra : kernels.reconstruct_inter;
  for (int block = 0; block < kBlocks; ++block) {
    if (!intra && !macroblock.has_coefficients(block)) continue;
    const BlockPlace place(at, block);
    const Plane plane = picture.plane(place.plane);
    kernel(plane.at(place.x, place.y), plane.stride, macroblock.levels[block], quant);
  }
}

}  // namespace rainfade::h263
