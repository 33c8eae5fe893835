#include "receiver/codecs/wyner_ziv/laplace_chain.hpp"

#include <cmath>
#include <cstdlib>

namespace rainfade::wyner_ziv {

float fit_decay(std::span<const ConstPlane> pictures, int planes) {
  // A flat keyframe must not rule out every edge in the next picture.
  constexpr float kLeastDecay = 1e-3F;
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
    : decay(decay), planes(planes) {
  for (int bin = 0; bin < 1 << planes; ++bin) {
    codes[bin] = wire::code_of(bin, mapping);
    float sum = 1;
    for (const int reach : {bin, (1 << planes) - 1 - bin}) {
      float weight = 1;
      for (int distance = 0; distance < reach; ++distance) sum += weight *= decay;
    }
    scales[bin] = 1 / sum;
  }
}

}  // namespace rainfade::wyner_ziv
