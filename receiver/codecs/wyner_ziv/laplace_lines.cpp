// decode_lines() on Highway, with a line in each lane. No lane reads another, so the result is the
// same for any width of vector. laplace_chain_test.cpp has its plain twin.
#include <algorithm>
#include <array>

#include "receiver/codecs/soft/markov_model.hpp"
#include "receiver/codecs/wyner_ziv/laplace_chain.hpp"

// clang-format off
#include "common/base/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/codecs/wyner_ziv/laplace_lines.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace rainfade::wyner_ziv::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<Tag>;

constexpr int kLanes = hn::MaxLanes(Tag());

/// Added to each bin's weight. It keeps products clear of denormal numbers, which are slow.
constexpr float kLeastWeight = 1e-15F;

template <int kCount>
using Weights = std::array<Floats, kCount>;

/// Up to kLanes lines of a block each, side by side. Places count samples in raster order.
struct Lines {
  int first;
  int step;   // to the next sample of a line
  int apart;  // to the next line
  int count;
  int length;
};

HWY_INLINE Floats all(float value) { return hn::Set(Tag(), value); }

/// The lanes past the last line repeat it.
HWY_INLINE Floats load(const Lines& lines, const Odds* first) {
  if (lines.apart == 1 && lines.count == kLanes) return hn::LoadU(Tag(), first);
  const hn::RebindToSigned<Tag> whole;
  const auto lanes = hn::Min(hn::Iota(whole, 0), hn::Set(whole, lines.count - 1));
  return hn::GatherIndex(Tag(), first, hn::Mul(lanes, hn::Set(whole, lines.apart)));
}

HWY_INLINE void store(const Lines& lines, Floats values, Odds* first) {
  if (lines.apart == 1 && lines.count == kLanes) return hn::StoreU(values, Tag(), first);
  std::array<float, kLanes> lanes;
  hn::StoreU(values, Tag(), lanes.data());
  for (std::ptrdiff_t lane = 0; lane < lines.count; ++lane) first[lane * lines.apart] = lanes[lane];
}

/// Scales each lane's weights to a sum of one.
template <int kBins>
HWY_INLINE void normalise(Weights<kBins>& weights) {
  Floats sum = weights[0];
  for (int bin = 1; bin < kBins; ++bin) sum = hn::Add(sum, weights[bin]);
  const Floats scale = hn::Div(all(1), sum);
  for (Floats& weight : weights) weight = hn::Add(hn::Mul(weight, scale), all(kLeastWeight));
}

/// For each bin, the sum of all weights, each times `decay` to the power of its distance.
template <int kBins>
HWY_INLINE Weights<kBins> spread(const Weights<kBins>& weights, float decay) {
  Weights<kBins> sums;
  sums[0] = weights[0];
  for (int bin = 1; bin < kBins; ++bin)
    sums[bin] = hn::Add(hn::Mul(sums[bin - 1], all(decay)), weights[bin]);
  Floats above = all(0);
  for (int bin = kBins - 1; bin > 0; --bin) {
    above = hn::Mul(hn::Add(above, weights[bin]), all(decay));
    sums[bin - 1] = hn::Add(sums[bin - 1], above);
  }
  return sums;
}

/// Equation 11: what a sample's own bits say of each bin.
template <int kCoded>
HWY_INLINE Weights<1 << kCoded> bins_from(const LaplaceChain& chain, const Weights<kCoded>& odds) {
  Weights<1 << kCoded> by_code;
  by_code[0] = all(1);
  for (int plane = 0; plane < kCoded; ++plane) {
    const Floats zero = hn::Div(all(1), hn::Add(all(1), odds[plane]));
    for (std::size_t upper = std::size_t{1} << plane; upper-- > 0;) {
      const Floats by_zero = hn::Mul(by_code[upper], zero);
      by_code[2 * upper] = by_zero;
      by_code[2 * upper + 1] = hn::Mul(by_zero, odds[plane]);
    }
  }
  Weights<1 << kCoded> by_bin;
  for (int bin = 0; bin < 1 << kCoded; ++bin)
    by_bin[bin] = hn::Add(by_code[chain.codes[bin]], all(kLeastWeight));
  return by_bin;
}

/// The reverse: the odds of each bit, from the weight of each code.
template <int kCoded>
HWY_INLINE Weights<kCoded> odds_from(Weights<1 << kCoded> by_code) {
  Weights<kCoded> odds;
  // The lowest plane first. Each is then summed away.
  for (int plane = kCoded - 1; plane >= 0; --plane) {
    Floats zero = all(0);
    Floats one = all(0);
    for (std::size_t upper = 0; upper < std::size_t{1} << plane; ++upper) {
      zero = hn::Add(zero, by_code[2 * upper]);
      one = hn::Add(one, by_code[2 * upper + 1]);
      by_code[upper] = hn::Add(by_code[2 * upper], by_code[2 * upper + 1]);
    }
    odds[plane] = hn::Div(one, zero);
  }
  return odds;
}

template <int kCoded>
void decode_block(const LaplaceChain& chain, const Lines& lines, std::span<const Odds> given,
                  std::span<Odds> extrinsic) {
  constexpr int kBins = 1 << kCoded;
  const std::size_t samples = given.size() / kCoded;
  std::array<Weights<kCoded>, soft::kLongestLine> odds;
  std::array<Weights<kBins>, soft::kLongestLine> own;      // the paper's gamma
  std::array<Weights<kBins>, soft::kLongestLine> reached;  // times its alpha
  for (int at = 0; at < lines.length; ++at) {
    const int place = lines.first + at * lines.step;
    for (int plane = 0; plane < kCoded; ++plane)
      odds[at][plane] = load(lines, &given[plane * samples + place]);
    reached[at] = own[at] = bins_from<kCoded>(chain, odds[at]);
    if (at == 0) continue;
    Weights<kBins> leaving;
    for (int bin = 0; bin < kBins; ++bin)
      leaving[bin] = hn::Mul(reached[at - 1][bin], all(chain.scales[bin]));
    const Weights<kBins> arriving = spread<kBins>(leaving, chain.decay);
    for (int bin = 0; bin < kBins; ++bin) reached[at][bin] = hn::Mul(arriving[bin], own[at][bin]);
    normalise<kBins>(reached[at]);
  }

  Weights<kBins> onward;  // its beta
  for (Floats& weight : onward) weight = all(1);
  for (int at = lines.length - 1; at >= 0; --at) {
    Weights<kBins> by_code;
    for (int bin = 0; bin < kBins; ++bin) {
      by_code[chain.codes[bin]] = hn::Mul(reached[at][bin], onward[bin]);
      onward[bin] = hn::Mul(onward[bin], own[at][bin]);
    }
    const Weights<kCoded> posterior = odds_from<kCoded>(by_code);
    const int place = lines.first + at * lines.step;
    for (int plane = 0; plane < kCoded; ++plane) {
      const Floats others = hn::Div(posterior[plane], odds[at][plane]);
      store(lines, hn::Min(hn::Max(others, all(1 / kSurest)), all(kSurest)),
            &extrinsic[plane * samples + place]);
    }
    onward = spread<kBins>(onward, chain.decay);
    for (int bin = 0; bin < kBins; ++bin)
      onward[bin] = hn::Mul(onward[bin], all(chain.scales[bin]));
    normalise<kBins>(onward);
  }
}

void decode_all(const LaplaceChain& chain, Direction direction, Size size,
                std::span<const Odds> given, std::span<Odds> extrinsic) {
  constexpr std::array kByPlanes = {decode_block<1>, decode_block<2>, decode_block<3>,
                                    decode_block<4>};
  const bool rows = direction == Direction::kRows;
  const int count = rows ? size.height : size.width;
  const int length = rows ? size.width : size.height;
  const int step = rows ? 1 : size.width;
  const int apart = rows ? size.width : 1;
  for (int line = 0; line < count; line += kLanes) {
    for (int along = 0; along < length; along += soft::kLongestLine) {
      const Lines lines{line * apart + along * step, step, apart, std::min(kLanes, count - line),
                        std::min(soft::kLongestLine, length - along)};
      kByPlanes[chain.planes - 1](chain, lines, given, extrinsic);
    }
  }
}

}  // namespace rainfade::wyner_ziv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rainfade::wyner_ziv {

HWY_EXPORT(decode_all);

void decode_lines(const LaplaceChain& chain, Direction direction, Size size,
                  std::span<const Odds> given, std::span<Odds> extrinsic) {
  HWY_DYNAMIC_DISPATCH(decode_all)(chain, direction, size, given, extrinsic);
}

}  // namespace rainfade::wyner_ziv
#endif
