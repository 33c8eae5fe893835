// The kernels on Highway, a row of a block to a 128-bit vector. kernels_plain.cpp explains them.
#include "common/h263/kernels.hpp"

#include <utility>

#include "common/h263/arithmetic.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/h263/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::h263::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

const Kernels* table() { return &plain_kernels(); }

#else

namespace hn = hwy::HWY_NAMESPACE;
using In = Kernels::In;
using Out = Kernels::Out;
using Stride = Kernels::Stride;

// ---- Prediction and matching

/// One row, interpolated and rounded up. `flip` of all ones rounds down instead, by working on the
/// complement.
template <Phase kPhase, class D>
HWY_INLINE hn::Vec<D> interpolate(D d, In at, Stride stride, hn::Vec<D> flip) {
  if constexpr (kPhase == 0) return hn::LoadU(d, at);
  const auto a = hn::Xor(hn::LoadU(d, at), flip);
  const auto b = hn::Xor(hn::LoadU(d, at + (kPhase == 2 ? stride : 1)), flip);
  const auto upper = hn::AverageRound(a, b);
  if constexpr (kPhase != 3) return hn::Xor(upper, flip);
  const auto c = hn::Xor(hn::LoadU(d, at + stride), flip);
  const auto e = hn::Xor(hn::LoadU(d, at + stride + 1), flip);
  const auto lower = hn::AverageRound(c, e);
  // An average of averages is one too high exactly where both of its stages rounded up.
  const auto first_stage = hn::Or(hn::Xor(a, b), hn::Xor(c, e));
  const auto excess = hn::And(hn::And(first_stage, hn::Xor(upper, lower)), hn::Set(d, 1));
  return hn::Xor(hn::Sub(hn::AverageRound(upper, lower), excess), flip);
}

template <int kSide, Phase kPhase>
HWY_INLINE void predict_at(Out to, In from, Stride stride, Rounding rounding) {
  const hn::FixedTag<std::uint8_t, kSide> d;
  const auto flip = hn::Set(d, rounding == Rounding::kUp ? 0 : 0xff);
  HWY_UNROLL(8)
  for (int y = 0; y < kSide; ++y, to += stride, from += stride) {
    hn::StoreU(interpolate<kPhase>(d, from, stride, flip), d, to);
  }
}

template <int kSide>
void predict(Out to, In from, Stride stride, Phase phase, Rounding rounding) {
  if (phase == 0) return predict_at<kSide, 0>(to, from, stride, rounding);
  if (phase == 1) return predict_at<kSide, 1>(to, from, stride, rounding);
  if (phase == 2) return predict_at<kSide, 2>(to, from, stride, rounding);
  predict_at<kSide, 3>(to, from, stride, rounding);
}

/// Highway 1.0.3 has no name for x86's one instruction.
template <class V>
HWY_INLINE auto sums_of_differences(V a, V b) {
#if HWY_ARCH_X86
  return decltype(hn::SumsOf8(a)){_mm_sad_epu8(a.raw, b.raw)};
#else
  return hn::SumsOf8(hn::Sub(hn::Max(a, b), hn::Min(a, b)));
#endif
}

template <int kSide, Phase kPhase>
HWY_INLINE int sad_at(In source, Stride source_stride, In reference, Stride stride) {
  const hn::FixedTag<std::uint8_t, kSide> d;
  const hn::Repartition<std::uint64_t, decltype(d)> sums;
  auto total = hn::Zero(sums);
  // Any further, and GCC works out every address first, and spills them.
  HWY_UNROLL(2)
  for (int y = 0; y < kSide; ++y, source += source_stride, reference += stride) {
    const auto a = hn::LoadU(d, source);
    const auto b = interpolate<kPhase>(d, reference, stride, hn::Zero(d));
    total = hn::Add(total, sums_of_differences(a, b));
  }
  return static_cast<int>(hn::GetLane(hn::SumOfLanes(sums, total)));
}

int sad16(In source, In reference, Stride stride, Phase phase) {
  if (phase == 0) return sad_at<16, 0>(source, stride, reference, stride);
  if (phase == 1) return sad_at<16, 1>(source, stride, reference, stride);
  if (phase == 2) return sad_at<16, 2>(source, stride, reference, stride);
  return sad_at<16, 3>(source, stride, reference, stride);
}

int sad8(In source, In prediction, Stride stride) {
  return sad_at<8, 0>(source, stride, prediction, stride);
}

int deviation16(In source, Stride stride) {
  std::array<std::uint8_t, 16> flat{};
  flat.fill(sad_at<16, 0>(source, stride, flat.data(), 0) / 256);
  return sad_at<16, 0>(source, stride, flat.data(), 0);
}

// ---- Transform

constexpr hn::Full128<std::int16_t> kShorts;
constexpr hn::Full128<std::int32_t> kInts;
constexpr hn::Full64<std::uint8_t> kBytes;
using Row = hn::Vec<decltype(kShorts)>;
using Rows = std::array<Row, 8>;

/// The eight lanes of a row, as 32-bit sums.
struct WideRow {
  hn::Vec<decltype(kInts)> low;
  hn::Vec<decltype(kInts)> high;
};

/// a * kFirst + b * kSecond, added to `sum`.
template <int kFirst, int kSecond>
HWY_INLINE WideRow add_products(const WideRow& sum, Row a, Row b) {
  const auto weights = hn::BitCast(kShorts, hn::Set(kInts, kSecond * 0x10000 + (kFirst & 0xffff)));
  auto low_odd = hn::Zero(kInts);
  auto high_odd = hn::Zero(kInts);
  const auto low = hn::ReorderWidenMulAccumulate(kInts, hn::InterleaveLower(kShorts, a, b), weights,
                                                 hn::Zero(kInts), low_odd);
  const auto high = hn::ReorderWidenMulAccumulate(kInts, hn::InterleaveUpper(kShorts, a, b),
                                                  weights, hn::Zero(kInts), high_odd);
  return {hn::Add(sum.low, hn::RearrangeToOddPlusEven(low, low_odd)),
          hn::Add(sum.high, hn::RearrangeToOddPlusEven(high, high_odd))};
}

HWY_INLINE WideRow filled(int value) { return {hn::Set(kInts, value), hn::Set(kInts, value)}; }

template <int kShift>
HWY_INLINE Row narrowed(hn::Vec<decltype(kInts)> low, hn::Vec<decltype(kInts)> high) {
  const hn::Half<decltype(kShorts)> half;
  return hn::Combine(kShorts, hn::DemoteTo(half, hn::ShiftRight<kShift>(high)),
                     hn::DemoteTo(half, hn::ShiftRight<kShift>(low)));
}

/// Even basis functions are symmetric and odd ones antisymmetric, so each needs only four products,
/// of the sums or the differences of mirrored rows.
template <int kShift, int kFrequency>
HWY_INLINE Row forward_row(const Rows& folded) {
  constexpr int kFrom = kFrequency % 2 * 4;
  WideRow sum = filled(1 << (kShift - 1));
  sum = add_products<basis(kFrequency, 0), basis(kFrequency, 1)>(sum, folded[kFrom],
                                                                 folded[kFrom + 1]);
  sum = add_products<basis(kFrequency, 2), basis(kFrequency, 3)>(sum, folded[kFrom + 2],
                                                                 folded[kFrom + 3]);
  return narrowed<kShift>(sum.low, sum.high);
}

template <int kShift, int... kFrequency>
HWY_INLINE Rows forward_pass(const Rows& in, std::integer_sequence<int, kFrequency...> /*all*/) {
  Rows folded;
  for (int i = 0; i < 4; ++i) {
    folded[i] = hn::Add(in[i], in[7 - i]);
    folded[4 + i] = hn::Sub(in[i], in[7 - i]);
  }
  return {forward_row<kShift, kFrequency>(folded)...};
}

/// Rows kX and 7 - kX, which share their products.
template <int kShift, int kX>
HWY_INLINE std::array<Row, 2> inverse_rows(const Rows& in) {
  WideRow even = add_products<basis(0, kX), basis(4, kX)>(filled(1 << (kShift - 1)), in[0], in[4]);
  even = add_products<basis(2, kX), basis(6, kX)>(even, in[2], in[6]);
  WideRow odd = add_products<basis(1, kX), basis(3, kX)>(filled(0), in[1], in[3]);
  odd = add_products<basis(5, kX), basis(7, kX)>(odd, in[5], in[7]);
  return {narrowed<kShift>(hn::Add(even.low, odd.low), hn::Add(even.high, odd.high)),
          narrowed<kShift>(hn::Sub(even.low, odd.low), hn::Sub(even.high, odd.high))};
}

template <int kShift>
HWY_INLINE Rows inverse_pass(const Rows& in) {
  const auto a = inverse_rows<kShift, 0>(in);
  const auto b = inverse_rows<kShift, 1>(in);
  const auto c = inverse_rows<kShift, 2>(in);
  const auto d = inverse_rows<kShift, 3>(in);
  return {a[0], b[0], c[0], d[0], d[1], c[1], b[1], a[1]};
}

/// A perfect shuffle of the 64 values. Three of them transpose the block.
HWY_INLINE Rows shuffled(const Rows& in) {
  Rows out;
  for (std::size_t i = 0; i < 4; ++i) {
    out[2 * i] = hn::InterleaveLower(kShorts, in[i], in[i + 4]);
    out[2 * i + 1] = hn::InterleaveUpper(kShorts, in[i], in[i + 4]);
  }
  return out;
}

HWY_INLINE Rows transposed(const Rows& in) { return shuffled(shuffled(shuffled(in))); }

HWY_INLINE Rows forward_dct(const Rows& samples) {
  constexpr auto kAll = std::make_integer_sequence<int, 8>();
  const Rows half_way = forward_pass<kForwardFirstShift>(samples, kAll);
  return forward_pass<kForwardSecondShift>(transposed(half_way), kAll);
}

HWY_INLINE Rows inverse_dct(const Rows& coefficients) {
  const Rows half_way = inverse_pass<kInverseFirstShift>(coefficients);
  return inverse_pass<kInverseSecondShift>(transposed(half_way));
}

// ---- Quantiser

HWY_INLINE Row load_row(In from) { return hn::PromoteTo(kShorts, hn::LoadU(kBytes, from)); }

HWY_INLINE Row set_row(int value) { return hn::Set(kShorts, static_cast<std::int16_t>(value)); }

HWY_INLINE Row with_sign_of(Row magnitude, Row other) {
  const Row sign = hn::BroadcastSignBit(other);
  return hn::Sub(hn::Xor(magnitude, sign), sign);
}

HWY_INLINE void quantise(Block& levels, const Rows& coefficients, int quant, int dead_zone) {
  const hn::RebindToUnsigned<decltype(kShorts)> d;
  const auto reciprocal = hn::Set(d, step_reciprocal(quant));
  for (std::size_t i = 0; i < 8; ++i) {
    const auto magnitude =
        hn::SaturatedSub(hn::BitCast(d, hn::Abs(coefficients[i])), hn::Set(d, dead_zone));
    const Row level =
        hn::Min(hn::BitCast(kShorts, hn::MulHigh(magnitude, reciprocal)), set_row(kLargestLevel));
    hn::Store(with_sign_of(level, coefficients[i]), kShorts, &levels[8 * i]);
  }
}

HWY_INLINE Rows dequantised(const Block& levels, int quant) {
  Rows coefficients;
  for (std::size_t i = 0; i < 8; ++i) {
    const Row level = hn::Load(kShorts, &levels[8 * i]);
    const Row sign = hn::Max(hn::Min(level, set_row(1)), set_row(-1));
    const Row value = hn::Add(hn::Mul(level, set_row(2 * quant)),
                              hn::Mul(sign, set_row(reconstruction_offset(quant))));
    coefficients[i] = hn::Clamp(value, set_row(kSmallestCoefficient), set_row(kLargestCoefficient));
  }
  return coefficients;
}

HWY_INLINE void quantise_samples(Block& levels, const Rows& samples, int quant) {
  const Rows coefficients = forward_dct(samples);
  quantise(levels, coefficients, quant, 0);
  levels[0] = static_cast<std::int16_t>(intra_dc_level(hn::GetLane(coefficients[0])));
}

HWY_INLINE Rows with_intra_dc(Rows coefficients, const Block& levels) {
  coefficients[0] = hn::IfThenElse(hn::FirstN(kShorts, 1), set_row(8 * levels[0]), coefficients[0]);
  return coefficients;
}

void quantise_intra(Block& levels, In source, Stride stride, int quant) {
  Rows samples;
  for (int y = 0; y < 8; ++y) samples[y] = load_row(source + y * stride);
  quantise_samples(levels, samples, quant);
}

void quantise_inter(Block& levels, In source, In prediction, Stride stride, int quant) {
  Rows residual;
  for (int y = 0; y < 8; ++y) {
    residual[y] = hn::Sub(load_row(source + y * stride), load_row(prediction + y * stride));
  }
  quantise(levels, forward_dct(residual), quant, inter_dead_zone(quant));
}

std::uint64_t nonzero(const Block& levels) {
  std::uint64_t zeros = 0;
  for (std::size_t i = 0; i < 64; i += 8) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(kShorts, hn::Eq(hn::Load(kShorts, &levels[i]), hn::Zero(kShorts)),
                      bits.data());
    zeros |= std::uint64_t{bits[0]} << i;
  }
  return ~zeros;
}

void reconstruct_intra(Out to, Stride stride, const Block& levels, int quant) {
  const Rows samples = inverse_dct(with_intra_dc(dequantised(levels, quant), levels));
  for (int y = 0; y < 8; ++y) hn::StoreU(hn::DemoteTo(kBytes, samples[y]), kBytes, to + y * stride);
}

void reconstruct_inter(Out to, Stride stride, const Block& levels, int quant) {
  const Rows residual = inverse_dct(dequantised(levels, quant));
  for (int y = 0; y < 8; ++y, to += stride) {
    hn::StoreU(hn::DemoteTo(kBytes, hn::Add(load_row(to), residual[y])), kBytes, to);
  }
}

// ---- Separate steps

/// Each pair of lanes is first added into the low half of a 32-bit one.
template <class D>
HWY_INLINE std::uint16_t lane_sum(D /*shorts*/, hn::Vec<D> values) {
  const hn::Repartition<std::uint32_t, D> pairs;
  const auto both = hn::BitCast(pairs, values);
  return hn::GetLane(hn::SumOfLanes(pairs, hn::Add(both, hn::ShiftRight<16>(both))));
}

std::uint16_t sum(const MacroblockSamples& samples) {
  const hn::Full128<std::uint8_t> d;
  const hn::Full128<std::uint64_t> sums;
  const Stride stride = samples.luma_stride;
  auto total = hn::Zero(sums);
  HWY_UNROLL(8)
  for (int y = 0; y < 8; ++y) {
    const auto chroma = hn::Combine(d, hn::LoadU(kBytes, samples.planes[1] + y * (stride / 2)),
                                    hn::LoadU(kBytes, samples.planes[2] + y * (stride / 2)));
    const auto luma = hn::Add(hn::SumsOf8(hn::LoadU(d, samples.planes[0] + y * stride)),
                              hn::SumsOf8(hn::LoadU(d, samples.planes[0] + (y + 8) * stride)));
    total = hn::Add(total, hn::Add(luma, hn::SumsOf8(chroma)));
  }
  return hn::GetLane(hn::SumOfLanes(sums, total));
}

/// A row of a Residual, or half of one.
constexpr hn::CappedTag<std::int16_t, 16> kWide;
constexpr hn::Rebind<std::uint8_t, decltype(kWide)> kWideBytes;

/// From place `x` on, of eight samples at `left` and then eight at `right`.
template <class D>
HWY_INLINE hn::Vec<D> load_pair(D bytes, In left, In right, std::size_t x) {
  if constexpr (hn::MaxLanes(D()) == 16) {
    return hn::Combine(bytes, hn::LoadU(kBytes, right), hn::LoadU(kBytes, left));
  } else {
    return hn::LoadU(bytes, x == 0 ? left : right);
  }
}

InputSums subtract(Residual& residual, const MacroblockSamples& source,
                   const MacroblockSamples& prediction) {
  auto of_source = hn::Zero(kWide);
  auto of_prediction = hn::Zero(kWide);
  const auto [source_y, source_u, source_v] = source.planes;
  const auto [predicted_y, predicted_u, predicted_v] = prediction.planes;
  const Stride stride = source.luma_stride;
  for (std::size_t x = 0; x < Residual::kStride; x += hn::Lanes(kWide)) {
    std::int16_t* to = &residual[x];
    const auto subtract_row = [&](auto minuend, auto subtrahend) HWY_ATTR {
      const auto a = hn::PromoteTo(kWide, minuend);
      const auto b = hn::PromoteTo(kWide, subtrahend);
      hn::Store(hn::Sub(a, b), kWide, std::exchange(to, to + Residual::kStride));
      of_source = hn::Add(of_source, a);
      of_prediction = hn::Add(of_prediction, b);
    };
    // Unrolled whole, the sums are put off until the rows no longer fit in registers.
    HWY_UNROLL(4)
    for (Stride y = 0; y < 16; ++y) {
      subtract_row(hn::LoadU(kWideBytes, source_y + y * stride + x),
                   hn::LoadU(kWideBytes, predicted_y + y * stride + x));
    }
    HWY_UNROLL(4)
    for (Stride y = 0; y < 8; ++y) {
      const Stride at = y * (stride / 2);
      subtract_row(load_pair(kWideBytes, source_u + at, source_v + at, x),
                   load_pair(kWideBytes, predicted_u + at, predicted_v + at, x));
    }
  }
  return {lane_sum(kWide, of_source), lane_sum(kWide, of_prediction)};
}

ResidualTotals totals(const Residual& residual) {
  alignas(32) std::array<std::int16_t, 3 * Residual::kStride> columns{};
  auto total = hn::Zero(kWide);
  HWY_UNROLL(6)
  for (std::size_t at = 0; at < columns.size(); at += hn::Lanes(kWide)) {
    auto magnitude = hn::Zero(kWide);
    for (int y = 0; y < 8; ++y) {
      const auto values =
          hn::Load(kWide, &residual[Residual::place(static_cast<int>(at / 8), 0, y)]);
      total = hn::Add(total, values);
      magnitude = hn::Add(magnitude, hn::Abs(values));
    }
    hn::Store(magnitude, kWide, &columns[at]);
  }
  ResidualTotals found{lane_sum(kWide, total), {}};
  for (std::size_t block = 0; block < found.magnitudes.size(); ++block) {
    found.magnitudes[block] = lane_sum(kShorts, hn::Load(kShorts, &columns[8 * block]));
  }
  return found;
}

std::uint16_t add(Out to, Stride stride, const Block& residual) {
  Row clipped = hn::Zero(kShorts);
  for (std::size_t y = 0; y < 8; ++y, to += stride) {
    const Row exact = hn::Add(load_row(to), hn::Load(kShorts, &residual[8 * y]));
    const auto kept = hn::DemoteTo(kBytes, exact);
    hn::StoreU(kept, kBytes, to);
    clipped = hn::Add(clipped, hn::Sub(hn::PromoteTo(kShorts, kept), exact));
  }
  return lane_sum(kShorts, clipped);
}

void quantise_block(Block& levels, const Residual& residual, int block, int quant, Coding coding) {
  Rows rows;
  for (int y = 0; y < 8; ++y) rows[y] = hn::Load(kShorts, &residual[Residual::place(block, 0, y)]);
  if (coding == Coding::kIntra) return quantise_samples(levels, rows, quant);
  quantise(levels, forward_dct(rows), quant, inter_dead_zone(quant));
}

void invert_block(Block& values, const Block& levels, int quant, Coding coding) {
  const Rows coefficients = dequantised(levels, quant);
  const Rows rows =
      inverse_dct(coding == Coding::kIntra ? with_intra_dc(coefficients, levels) : coefficients);
  for (std::size_t y = 0; y < 8; ++y) hn::Store(rows[y], kShorts, &values[8 * y]);
}

const Kernels* table() {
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
  return &kTable;
}

#endif

}  // namespace rainfade::h263::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::h263 {

HWY_EXPORT(table);

const Kernels& kernels() { return *HWY_DYNAMIC_DISPATCH(table)(); }

}  // namespace rainfade::h263
#endif
