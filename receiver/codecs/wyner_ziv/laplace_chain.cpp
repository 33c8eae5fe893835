#include "receiver/codecs/wyner_ziv/laplace_chain.hpp"

#include <cmath>
#include <cstdlib>

#include "receiver/codecs/soft/markov_model.hpp"
#include "receiver/codecs/wyner_ziv/lanes.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// A flat keyframe must not rule out every edge in the next picture.
constexpr float kLeastDecay = 1e-3F;

/// Added to each bin's weight. It keeps products clear of denormal numbers, which are slow.
constexpr float kLeastWeight = 1e-15F;

template <std::size_t kBins>
using Weights = std::array<Run, kBins>;

/// Scales each lane's weights to a sum of one.
template <std::size_t kBins>
void normalise(Weights<kBins>& weights) {
  Run scale{};
  for (const Run& weight : weights) for_each_lane([&](auto i) { scale[i] += weight[i]; });
  for_each_lane([&](auto i) { scale[i] = 1 / scale[i]; });
  for (Run& weight : weights)
    for_each_lane([&](auto i) { weight[i] = weight[i] * scale[i] + kLeastWeight; });
}

/// For each bin, the sum of all weights, each times `decay` to the power of its distance.
template <std::size_t kBins>
Weights<kBins> spread(const Weights<kBins>& weights, float decay) {
  Weights<kBins> sums;
  Run below{};
  for (std::size_t bin = 0; bin < kBins; ++bin)
    for_each_lane([&](auto i) { sums[bin][i] = below[i] = below[i] * decay + weights[bin][i]; });
  Run above{};
  for (std::size_t bin = kBins - 1; bin > 0; --bin) {
    for_each_lane([&](auto i) {
      above[i] = (above[i] + weights[bin][i]) * decay;
      sums[bin - 1][i] += above[i];
    });
  }
  return sums;
}

}  // namespace

/// Up to kRun lines side by side. Places count samples from the picture's first, in raster order.
struct LaplaceChain::Lines {
  std::size_t place(int along, std::size_t lane) const {
    return first + along * step + std::min(lane, count - 1) * apart;
  }

  std::size_t first;
  std::size_t step;   // to the next sample of a line
  std::size_t apart;  // to the next line
  std::size_t count;
  int length;
};

float fit_decay(std::span<const ConstPlane> pictures, int planes) {
  std::int64_t steps = 0;
  std::int64_t pairs = 0;
  for (const ConstPlane& luma : pictures) {
    const auto bin = [&](int x, int y) { return *luma.at(x, y) >> (8 - planes); };
    for (int y = 0; y < luma.height; ++y) {
      for (int x = 1; x < luma.width; ++x) steps += std::abs(bin(x, y) - bin(x - 1, y));
      for (int x = 0; y > 0 && x < luma.width; ++x) steps += std::abs(bin(x, y) - bin(x, y - 1));
    }
    pairs += 2 * luma.width * luma.height - luma.width - luma.height;
  }
  // Under the discrete Laplace law the mean size of a step is 2 decay / (1 - decay^2).
  const double mean = static_cast<double>(steps) / static_cast<double>(pairs);
  return std::max(static_cast<float>(mean / (1 + std::sqrt(1 + mean * mean))), kLeastDecay);
}

LaplaceChain::LaplaceChain(float decay, int planes, wire::BitMapping mapping)
    : decay_(decay), planes_(planes) {
  for (int bin = 0; bin < 1 << planes; ++bin) {
    codes_[bin] = wire::code_of(bin, mapping);
    float sum = 1;
    for (const int reach : {bin, (1 << planes) - 1 - bin}) {
      float weight = 1;
      for (int distance = 0; distance < reach; ++distance) sum += weight *= decay;
    }
    scales_[bin] = 1 / sum;
  }
}

void LaplaceChain::decode(Direction direction, Size size, std::span<const Odds> given,
                          std::span<Odds> extrinsic) const {
  constexpr std::array kByPlanes = {&LaplaceChain::decode_lines<1>, &LaplaceChain::decode_lines<2>,
                                    &LaplaceChain::decode_lines<3>, &LaplaceChain::decode_lines<4>};
  const bool rows = direction == Direction::kRows;
  const std::size_t count = rows ? size.height : size.width;
  const int length = rows ? size.width : size.height;
  const std::size_t step = rows ? 1 : size.width;
  const std::size_t apart = rows ? size.width : 1;
  for (std::size_t line = 0; line < count; line += kRun) {
    for (int along = 0; along < length; along += soft::kLongestLine) {
      const Lines lines{line * apart + along * step, step, apart, std::min(kRun, count - line),
                        std::min(soft::kLongestLine, length - along)};
      (this->*kByPlanes[planes_ - 1])(lines, given, extrinsic);
    }
  }
}

template <int kPlanesCoded>
void LaplaceChain::decode_lines(const Lines& lines, std::span<const Odds> given,
                                std::span<Odds> extrinsic) const {
  constexpr std::size_t kBins = 1 << kPlanesCoded;
  const std::size_t samples = given.size() / kPlanesCoded;

  // Equation 11: what a sample's own bits say of each bin.
  std::array<std::array<Run, kPlanesCoded>, soft::kLongestLine> odds;
  std::array<Weights<kBins>, soft::kLongestLine> own;
  for (int at = 0; at < lines.length; ++at) {
    Weights<kBins> by_code;
    by_code[0].fill(1);
    for (int plane = 0; plane < kPlanesCoded; ++plane) {
      Run& of_bit = odds[at][plane];
      for (std::size_t i = 0; i < kRun; ++i)
        of_bit[i] = given[plane * samples + lines.place(at, i)];
      Run zero;
      for_each_lane([&](auto i) { zero[i] = 1 / (1 + of_bit[i]); });
      for (std::size_t upper = std::size_t{1} << plane; upper-- > 0;) {
        Run by_zero;
        for_each_lane([&](auto i) { by_zero[i] = by_code[upper][i] * zero[i]; });
        for_each_lane([&](auto i) { by_code[2 * upper + 1][i] = by_zero[i] * of_bit[i]; });
        by_code[2 * upper] = by_zero;
      }
    }
    for (std::size_t bin = 0; bin < kBins; ++bin)
      for_each_lane([&](auto i) { own[at][bin][i] = by_code[codes_[bin]][i] + kLeastWeight; });
  }

  // The paper's alpha times its gamma.
  std::array<Weights<kBins>, soft::kLongestLine> reached;
  reached[0] = own[0];
  for (int at = 1; at < lines.length; ++at) {
    Weights<kBins> leaving;
    for (std::size_t bin = 0; bin < kBins; ++bin)
      for_each_lane([&](auto i) { leaving[bin][i] = reached[at - 1][bin][i] * scales_[bin]; });
    reached[at] = spread(leaving, decay_);
    for (std::size_t bin = 0; bin < kBins; ++bin)
      for_each_lane([&](auto i) { reached[at][bin][i] *= own[at][bin][i]; });
    normalise(reached[at]);
  }

  Weights<kBins> onward;  // its beta
  for (Run& weight : onward) weight.fill(1);
  for (int at = lines.length - 1; at >= 0; --at) {
    Weights<kBins> by_code;
    for (std::size_t bin = 0; bin < kBins; ++bin) {
      for_each_lane([&](auto i) {
        by_code[codes_[bin]][i] = reached[at][bin][i] * onward[bin][i];
        onward[bin][i] *= own[at][bin][i];
      });
    }
    // The lowest plane first. Each is then summed away.
    for (int plane = kPlanesCoded - 1; plane >= 0; --plane) {
      Run zero{};
      Run one{};
      for (std::size_t upper = 0; upper < std::size_t{1} << plane; ++upper) {
        Run either;
        for_each_lane([&](auto i) {
          zero[i] += by_code[2 * upper][i];
          one[i] += by_code[2 * upper + 1][i];
          either[i] = by_code[2 * upper][i] + by_code[2 * upper + 1][i];
        });
        by_code[upper] = either;
      }
      for_each_lane([&](auto i) { one[i] = bounded(one[i] / zero[i] / odds[at][plane][i]); });
      for (std::size_t i = 0; i < lines.count; ++i)
        extrinsic[plane * samples + lines.place(at, i)] = one[i];
    }
    onward = spread(onward, decay_);
    for (std::size_t bin = 0; bin < kBins; ++bin)
      for_each_lane([&](auto i) { onward[bin][i] *= scales_[bin]; });
    normalise(onward);
  }
}

}  // namespace rainfade::wyner_ziv
