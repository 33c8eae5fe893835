#include "tests/support/itpp.hpp"

#include <itpp/base/random.h>
#include <itpp/base/sort.h>
#include <itpp/comm/turbo.h>

namespace rainfade::test {

Bits through_itpp_turbo(const Bits& data, bool punctured, int iterations, const BitLink& link) {
  const int count = static_cast<int>(data.size());
  itpp::ivec generators(2);
  generators[0] = 023;
  generators[1] = 033;
  itpp::RNG_reset(1);
  itpp::Turbo_Codec codec;
  codec.set_parameters(generators, generators, 5, itpp::sort_index(itpp::randu(count)), iterations,
                       "MAP");
  codec.set_scaling_factor(1);

  itpp::bvec input(count);
  for (int at = 0; at < count; ++at) input[at] = data[at];
  itpp::bvec coded;
  codec.encode(input, coded);
  // Each step has its bit and the two parities, and then come the tails.
  itpp::vec ratios(coded.size());
  for (int at = 0; at < coded.size(); ++at) {
    const bool left_out = punctured && at < 3 * count && at % 3 == 1 + at / 3 % 2;
    ratios[at] = left_out ? 0 : link(coded[at].value());
  }
  itpp::bvec output;
  codec.decode(ratios, output);
  Bits decoded(count);
  for (int at = 0; at < count; ++at) decoded[at] = output[at].value();
  return decoded;
}

}  // namespace rainfade::test
