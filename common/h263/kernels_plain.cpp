// The kernels written for reading, and for processors without vector instructions.
#include <algorithm>
#include <cstdlib>
#include <functional>
#include <limits>

#include "common/h263/arithmetic.hpp"
#include "common/h263/kernels.hpp"

namespace rainfade::h263 {
namespace {

using In = Kernels::In;
using Out = Kernels::Out;
using Stride = Kernels::Stride;
using Values = std::array<int, 64>;

int interpolate(In at, Stride stride, Phase phase, Rounding rounding) {
  const Stride right = phase & 1;
  const Stride down = (phase >> 1) * stride;
  const int sum = at[0] + at[right] + at[down] + at[right + down];
  return (sum + (rounding == Rounding::kUp ? 2 : 1)) / 4;
}

template <int kSide>
void predict(Out to, In from, Stride stride, Phase phase, Rounding rounding) {
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) {
      to[y * stride + x] = interpolate(from + y * stride + x, stride, phase, rounding);
    }
  }
}

/// Adds up `term(offset)` over a block.
template <int kSide, typename Term>
int sum_over(Stride stride, Term term) {
  int sum = 0;
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) sum += term(y * stride + x);
  }
  return sum;
}

int sad16(In source, In reference, Stride stride, Phase phase) {
  return sum_over<16>(stride, [&](Stride at) {
    return std::abs(source[at] - interpolate(reference + at, stride, phase, Rounding::kUp));
  });
}

int sad8(In source, In prediction, Stride stride) {
  return sum_over<8>(stride, [&](Stride at) { return std::abs(source[at] - prediction[at]); });
}

int deviation16(In source, Stride stride) {
  const int mean = sum_over<16>(stride, [&](Stride at) { return source[at]; }) / 256;
  return sum_over<16>(stride, [&](Stride at) { return std::abs(source[at] - mean); });
}

/// Transforms each column: row i of the result is the sum of `weight(i, k)` times row k. Sums wrap
/// at 32 bits and results saturate at 16, as vector instructions do. Only damaged input gets there.
template <typename Weight>
Values transform_columns(const Values& in, int shift, Weight weight) {
  using Limits = std::numeric_limits<std::int16_t>;
  Values out{};
  for (int i = 0; i < 64; ++i) {
    std::int64_t sum = 1 << (shift - 1);
    for (int k = 0; k < 8; ++k) sum += std::int64_t{weight(i / 8, k)} * in[k * 8 + i % 8];
    out[i] = std::clamp<int>(static_cast<std::int32_t>(sum) >> shift, Limits::min(), Limits::max());
  }
  return out;
}

Values transposed(const Values& in) {
  Values out{};
  for (int i = 0; i < 64; ++i) out[i] = in[i % 8 * 8 + i / 8];
  return out;
}

Values forward_dct(const Values& samples) {
  const Values half_way = transform_columns(samples, kForwardFirstShift, basis);
  return transform_columns(transposed(half_way), kForwardSecondShift, basis);
}

Values inverse_dct(const Values& coefficients) {
  const auto weight = [](int x, int frequency) { return basis(frequency, x); };
  const Values half_way = transform_columns(coefficients, kInverseFirstShift, weight);
  return transform_columns(transposed(half_way), kInverseSecondShift, weight);
}

Values load(In from, Stride stride) {
  Values samples{};
  for (int i = 0; i < 64; ++i) samples[i] = from[i / 8 * stride + i % 8];
  return samples;
}

void store(Out to, Stride stride, const Values& samples) {
  for (int i = 0; i < 64; ++i) to[i / 8 * stride + i % 8] = std::clamp(samples[i], 0, 255);
}

Block quantised(const Values& coefficients, int quant, int dead_zone) {
  Block levels{};
  for (int i = 0; i < 64; ++i) {
    const int magnitude = std::max(std::abs(coefficients[i]) - dead_zone, 0);
    const int level = std::min(magnitude * step_reciprocal(quant) >> 16, kLargestLevel);
    levels[i] = static_cast<std::int16_t>(coefficients[i] < 0 ? -level : level);
  }
  return levels;
}

Values dequantised(const Block& levels, int quant) {
  Values coefficients{};
  for (int i = 0; i < 64; ++i) {
    if (levels[i] == 0) continue;
    const int magnitude = 2 * quant * std::abs(levels[i]) + reconstruction_offset(quant);
    coefficients[i] = std::clamp(levels[i] < 0 ? -magnitude : magnitude, kSmallestCoefficient,
                                 kLargestCoefficient);
  }
  return coefficients;
}

Block levels_of(const Values& values, int quant, Coding coding) {
  const Values coefficients = forward_dct(values);
  if (coding == Coding::kInter) return quantised(coefficients, quant, inter_dead_zone(quant));
  Block levels = quantised(coefficients, quant, 0);
  levels[0] = static_cast<std::int16_t>(intra_dc_level(coefficients[0]));
  return levels;
}

Values values_of(const Block& levels, int quant, Coding coding) {
  Values coefficients = dequantised(levels, quant);
  if (coding == Coding::kIntra) coefficients[0] = 8 * levels[0];
  return inverse_dct(coefficients);
}

void quantise_intra(Block& levels, In source, Stride stride, int quant) {
  levels = levels_of(load(source, stride), quant, Coding::kIntra);
}

void quantise_inter(Block& levels, In source, In prediction, Stride stride, int quant) {
  Values residual = load(source, stride);
  std::ranges::transform(residual, load(prediction, stride), residual.begin(), std::minus());
  levels = levels_of(residual, quant, Coding::kInter);
}

std::uint64_t nonzero(const Block& levels) {
  std::uint64_t mask = 0;
  for (int i = 0; i < 64; ++i) mask |= static_cast<std::uint64_t>(levels[i] != 0) << i;
  return mask;
}

void reconstruct_intra(Out to, Stride stride, const Block& levels, int quant) {
  store(to, stride, values_of(levels, quant, Coding::kIntra));
}

void reconstruct_inter(Out to, Stride stride, const Block& levels, int quant) {
  Values samples = values_of(levels, quant, Coding::kInter);
  std::ranges::transform(samples, load(to, stride), samples.begin(), std::plus());
  store(to, stride, samples);
}

std::uint16_t sum(const MacroblockSamples& samples) {
  int total = 0;
  for (int block = 0; block < 6; ++block) {
    for (const int sample : load(samples.block(block), samples.stride(block))) total += sample;
  }
  return total;
}

std::size_t place_of(int block, int i) { return Residual::place(block, i % 8, i / 8); }

InputSums subtract(Residual& residual, const MacroblockSamples& source,
                   const MacroblockSamples& prediction) {
  for (int block = 0; block < 6; ++block) {
    const Values a = load(source.block(block), source.stride(block));
    const Values b = load(prediction.block(block), source.stride(block));
    for (int i = 0; i < 64; ++i)
      residual[place_of(block, i)] = static_cast<std::int16_t>(a[i] - b[i]);
  }
  return {sum(source), sum(prediction)};
}

ResidualTotals totals(const Residual& residual) {
  ResidualTotals found{};
  for (int block = 0; block < 6; ++block) {
    for (int i = 0; i < 64; ++i) {
      found.sum += residual[place_of(block, i)];
      found.magnitudes[block] += std::abs(residual[place_of(block, i)]);
    }
  }
  return found;
}

std::uint16_t add(Out to, Stride stride, const Block& residual) {
  Values samples = load(to, stride);
  int clipped = 0;
  for (int i = 0; i < 64; ++i) {
    samples[i] += residual[i];
    clipped += std::clamp(samples[i], 0, 255) - samples[i];
  }
  store(to, stride, samples);
  return clipped;
}

void quantise_block(Block& levels, const Residual& residual, int block, int quant, Coding coding) {
  Values values{};
  for (int i = 0; i < 64; ++i) values[i] = residual[place_of(block, i)];
  levels = levels_of(values, quant, coding);
}

void invert_block(Block& values, const Block& levels, int quant, Coding coding) {
  std::ranges::transform(values_of(levels, quant, coding), values.begin(),
                         [](int value) { return static_cast<std::int16_t>(value); });
}

}  // namespace

const Kernels& plain_kernels() {
  static constexpr Kernels kTable = {predict<16>,
                                     predict<8>,
                                     sad16,
                                     sad8,
                                     deviation16,
                                     quantise_intra,
                                     quantise_inter,
                                     nonzero,
                                     reconstruct_intra,
                                     reconstruct_inter,
                                     sum,
                                     subtract,
                                     totals,
                                     quantise_block,
                                     invert_block,
                                     add};
  return kTable;
}

}  // namespace rainfade::h263
