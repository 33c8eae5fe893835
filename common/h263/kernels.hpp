// The codec's inner loops, behind one table. Each has a plain twin and a vector form, and the two
// agree bit for bit, so a sender and a receiver on different processors never drift apart.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace rainfade::h263 {

/// 64 quantised coefficients, at 8 * horizontal frequency + vertical frequency. This is the
/// transpose of the usual order, which saves the vector transforms a transposition each.
struct alignas(16) Block : std::array<std::int16_t, 64> {};

inline constexpr int kLargestLevel = 127;

/// Which way half-pixel interpolation rounds a tie. Baseline H.263 always rounds up.
enum class Rounding : std::uint8_t { kUp, kDown };

enum class Coding : std::uint8_t { kIntra, kInter };

/// Where between whole pixels a block lies: bit 0 is half a pixel right, bit 1 half a pixel down.
using Phase = int;

/// A macroblock's differences from its prediction, of nine bits each. Its six blocks lie two
/// abreast.
struct alignas(32) Residual : std::array<std::int16_t, 384> {
  static constexpr std::ptrdiff_t kStride = 16;

  static constexpr std::size_t place(int block, int x, int y) {
    return (block / 2 * 8 + y) * kStride + block % 2 * 8 + x;
  }
};

/// Of the two things that a subtraction read.
struct InputSums {
  std::uint16_t source;
  std::uint16_t prediction;

  bool operator==(const InputSums&) const = default;
};

/// Sums wrap at 16 bits.
struct ResidualTotals {
  std::uint16_t sum;
  std::array<std::uint16_t, 6> magnitudes;  ///< of each block

  bool operator==(const ResidualTotals&) const = default;
};

/// The top left sample of a macroblock in each plane.
struct MacroblockSamples {
  const std::uint8_t* block(int index) const {
    return index < 4 ? planes[0] + (index / 2 * luma_stride + index % 2) * 8 : planes[index - 3];
  }
  std::ptrdiff_t stride(int index) const { return index < 4 ? luma_stride : luma_stride / 2; }

  std::array<const std::uint8_t*, 3> planes;
  std::ptrdiff_t luma_stride;
};

/// Every pointer is to the top left sample of a block, in planes that share `stride`.
struct Kernels {
  using In = const std::uint8_t*;
  using Out = std::uint8_t*;
  using Stride = std::ptrdiff_t;

  /// Copies a 16x16 or an 8x8 block, interpolated (H.263, 6.1.2).
  void (*predict16)(Out to, In from, Stride stride, Phase phase, Rounding rounding);
  void (*predict8)(Out to, In from, Stride stride, Phase phase, Rounding rounding);

  /// The sum of absolute differences from what predict16() would give, rounding up.
  int (*sad16)(In source, In reference, Stride stride, Phase phase);
  int (*sad8)(In source, In prediction, Stride stride);

  /// The sum of absolute differences of a 16x16 block from its own mean.
  int (*deviation16)(In source, Stride stride);

  /// Transforms and quantises. An intra block's first level is its INTRADC, 1 to 254.
  void (*quantise_intra)(Block& levels, In source, Stride stride, int quant);
  void (*quantise_inter)(Block& levels, In source, In prediction, Stride stride, int quant);

  /// Bit i is set if level i is not zero.
  std::uint64_t (*nonzero)(const Block& levels);

  /// Reverses the quantiser (H.263, 6.2.1) and the transform. An inter block is added to the
  /// prediction that `to` holds.
  void (*reconstruct_intra)(Out to, Stride stride, const Block& levels, int quant);
  void (*reconstruct_inter)(Out to, Stride stride, const Block& levels, int quant);

  // The same work in separate steps, with the sums that can be checked between them.
  std::uint16_t (*sum)(const MacroblockSamples& samples);
  InputSums (*subtract)(Residual& residual, const MacroblockSamples& source,
                        const MacroblockSamples& prediction);
  ResidualTotals (*totals)(const Residual& residual);
  void (*quantise_block)(Block& levels, const Residual& residual, int block, int quant,
                         Coding coding);

  /// Gives 64 values in raster order.
  void (*invert_block)(Block& values, const Block& levels, int quant, Coding coding);

  /// Returns what clipping added to the block's sum.
  std::uint16_t (*add)(Out to, Stride stride, const Block& residual);
};

const Kernels& plain_kernels();

/// The fastest that this processor offers.
const Kernels& kernels();

}  // namespace rainfade::h263
