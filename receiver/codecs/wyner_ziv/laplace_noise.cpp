#include "receiver/codecs/wyner_ziv/laplace_noise.hpp"

#include <numbers>

#include "common/wire/wyner_ziv.hpp"
#include "receiver/codecs/wyner_ziv/error_law.hpp"

namespace rainfade::wyner_ziv {
namespace {

constexpr int kNoiseBlock = 8;

/// Two keyframes of a still scene agree exactly, and yet both have quantisation noise.
constexpr float kLeastVariance = 4;

/// No bin is rarer than this, so that parity can overrule an estimate that is far too sure.
constexpr float kRarestBin = 1e-5F;

/// The variance at each sample, in raster order. Half of the keyframes' difference stands for the
/// noise. A block that is calmer than the picture takes the picture's variance, and any other takes
/// its own, or the sample's if that is greater.
std::vector<float> variances_of(const SideInformation& side) {
  const auto [width, height] = side.apart.size();
  const int columns = (width + kNoiseBlock - 1) / kNoiseBlock;
  const auto block_of = [&](int x, int y) { return y / kNoiseBlock * columns + x / kNoiseBlock; };
  const auto square_at = [&](int x, int y) { return side.apart.row(y)[x] / 4; };
  std::vector<double> sums(block_of(width - 1, height - 1) + 1);
  std::vector<int> counts(sums.size());
  double of_picture = 0;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      sums[block_of(x, y)] += square_at(x, y);
      ++counts[block_of(x, y)];
      of_picture += square_at(x, y);
    }
  }
  of_picture /= width * height;

  std::vector<float> variances;
  variances.reserve(static_cast<std::size_t>(width) * height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const double of_block = sums[block_of(x, y)] / counts[block_of(x, y)];
      const double variance =
          of_block <= of_picture ? of_picture : std::max<double>(of_block, square_at(x, y));
      variances.push_back(std::max(static_cast<float>(variance), kLeastVariance));
    }
  }
  return variances;
}

/// The chance that Laplace noise is under `value`. Its density halves `halvings` times in each
/// unit.
float laplace_below(float value, float halvings) {
  constexpr float kMostHalvings = 40;
  const float tail = rough_exp2(-std::min(std::abs(value) * halvings, kMostHalvings)) / 2;
  return value < 0 ? tail : 1 - tail;
}

}  // namespace

std::vector<Odds> laplace_soft_inputs(const SideInformation& side,
                                      const wire::WynerZivCoding& coding, double scale) {
  const int planes = coding.planes;
  const std::vector<float> variances = variances_of(side);
  const int width = side.guess.size().width;
  std::vector<Odds> odds(planes * variances.size());
  for (int at = 0; at < std::ssize(variances); ++at) {
    const float centre = side.guess.row(at / width)[at % width];
    const auto halvings =
        static_cast<float>(std::numbers::log2e * std::sqrt(2 / variances[at]) / scale);
    std::array<std::array<float, 2>, wire::kMostPlanes> chances{};
    float below = 0;
    for (int bin = 0; bin < 1 << planes; ++bin) {
      const float up_to = laplace_below(lower_edge(bin + 1, planes) - centre, halvings);
      const int code = wire::code_of(bin, coding.mapping());
      for (int plane = 0; plane < planes; ++plane)
        chances[plane][code >> (planes - 1 - plane) & 1] += up_to - below + kRarestBin;
      below = up_to;
    }
    for (int plane = 0; plane < planes; ++plane)
      odds[plane * variances.size() + at] = chances[plane][1] / chances[plane][0];
  }
  return odds;
}

}  // namespace rainfade::wyner_ziv
