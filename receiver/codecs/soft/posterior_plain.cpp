#include "receiver/codecs/soft/posterior.hpp"

namespace rainfade::soft {
namespace {

using Nibble = std::array<float, 16>;

Nibble nibble_chances(const Odds* bits) {
  Nibble chances{1};
  for (int bit = 0; bit < 4; ++bit) {
    const float zero = 1 / (1 + bits[bit]);
    for (int value = (1 << bit) - 1; value >= 0; --value) {
      chances[2 * value + 1] = chances[value] * (zero * bits[bit]);
      chances[2 * value] = chances[value] * zero;
    }
  }
  for (float& chance : chances) chance = std::max(chance, kLeastNibbleChance);
  return chances;
}

}  // namespace

void weigh_values_plain(const SampleRun& run) {
  for (int at = 0; at < run.count; ++at) {
    std::array<Odds, 8> bits;
    for (int bit = 0; bit < 8; ++bit) bits[bit] = run.bits[bit][at];
    const Nibble high = nibble_chances(bits.data());
    const Nibble low = nibble_chances(&bits[4]);
    const float centre = run.centre[at];
    std::array<float, 3> moments{};  // about the centre
    const auto weigh = [&](float chance, float offset, float width) {
      const float tail = run.spread[at] + offset * offset;
      const float weight = chance / (tail * tail);
      moments = {moments[0] + weight, moments[1] + weight * offset,
                 moments[2] + weight * (offset * offset + width)};
    };

    float low_mean = 0;
    float low_variance = 0;
    for (int bit = 4; bit < 8; ++bit) {
      const float zero = 1 / (1 + bits[bit]);
      low_mean = 2 * low_mean + zero * bits[bit];
      low_variance = 4 * low_variance + zero * (zero * bits[bit]);
    }
    const int near = static_cast<int>(std::clamp((centre - 7.5F) / 16, 0.0F, 14.0F));
    for (int top = 0; top < 16; ++top) {
      if (top != near && top != near + 1)
        weigh(high[top], static_cast<float>(16 * top) + (low_mean - centre), low_variance);
    }
    const float start = static_cast<float>(16 * near) - centre;
    for (int value = 0; value < 32; ++value)
      weigh(high[near + value / 16] * low[value % 16], start + static_cast<float>(value), 0);
    const float shift = moments[1] / moments[0];
    run.mean[at] = centre + shift;
    run.variance[at] = std::max(moments[2] / moments[0] - shift * shift, 0.0F);
  }
}

std::array<Odds, 8> extrinsic_odds(const std::array<Odds, 8>& bits, float centre, float spread) {
  const Nibble high = nibble_chances(bits.data());
  const Nibble low = nibble_chances(&bits[4]);
  std::array<Nibble, 2> posterior{};
  for (int value = 0; value < 256; ++value) {
    const float tail = spread + (value - centre) * (value - centre);
    const float weight = high[value / 16] * low[value % 16] / (tail * tail);
    posterior[0][value / 16] += weight;
    posterior[1][value % 16] += weight;
  }
  std::array<Odds, 8> extrinsic;
  for (int bit = 0; bit < 8; ++bit) {
    std::array<float, 2> sums{};
    for (int value = 0; value < 16; ++value)
      sums[value >> (3 - bit % 4) & 1] += posterior[bit / 4][value];
    extrinsic[bit] = bounded(sums[1] / sums[0] / bits[bit]);
  }
  return extrinsic;
}

}  // namespace rainfade::soft
