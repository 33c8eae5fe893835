// The fixed-point constants of the transform and the quantiser, for both forms of the kernels.
#pragma once

#include <array>

namespace rainfade::h263 {

/// The DCT's basis function `frequency` at sample `x`, times 2^15 * sqrt(2). Two passes therefore
/// scale by 2^31, which each pair of shifts below removes.
constexpr int basis(int frequency, int x) {
  // 2^14 * sqrt(2) * cos(k * pi / 16), for k from 0 to 8.
  constexpr std::array<int, 9> kCosine = {23170, 22725, 21407, 19266, 16384, 12873, 8867, 4520, 0};
  if (frequency == 0) return kCosine[4];
  int angle = (2 * x + 1) * frequency % 32;
  if (angle > 16) angle = 32 - angle;
  return angle > 8 ? -kCosine[16 - angle] : kCosine[angle];
}

inline constexpr int kForwardFirstShift = 12;
inline constexpr int kForwardSecondShift = 19;
inline constexpr int kInverseFirstShift = 11;
inline constexpr int kInverseSecondShift = 20;

inline constexpr int kSmallestCoefficient = -2048;
inline constexpr int kLargestCoefficient = 2047;

/// Multiplying by this and dropping 16 bits divides by the quantiser's step, 2 * quant.
constexpr int step_reciprocal(int quant) { return (0x10000 + 2 * quant - 1) / (2 * quant); }

/// Taken off an inter coefficient's magnitude first, since small ones cost more than they give.
constexpr int inter_dead_zone(int quant) { return quant / 2; }

/// A level's magnitude is reconstructed as 2 * quant * magnitude plus this, which keeps it odd.
constexpr int reconstruction_offset(int quant) { return (quant - 1) | 1; }

constexpr int intra_dc_level(int coefficient) {
  const int level = (coefficient + 4) / 8;
  return level < 1 ? 1 : (level > 254 ? 254 : level);
}

}  // namespace rainfade::h263
