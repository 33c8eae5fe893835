// The source model of Huo's Wyner-Ziv system: each row and each column of an 8x8 block is a
// first-order Markov chain of quantiser bins (Huo, Wang, Maunder and Hanzo, sections III and IV-A).
//
// As in the paper's eighth footnote, the transition table follows from one Laplace parameter: a
// step of d bins has a probability in proportion to decay^d. That form also lets a step of the
// trellis take two sweeps over the bins, in place of a product with the whole table.
#pragma once

#include <array>
#include <span>

#include "common/bits/odds.hpp"
#include "common/video/picture.hpp"
#include "common/wire/wyner_ziv.hpp"

namespace rainfade::wyner_ziv {

/// The decay under which the steps between adjacent bins of `pictures` are likeliest.
float fit_decay(std::span<const ConstPlane> pictures, int planes);

enum class Direction : bool { kRows, kColumns };

struct LaplaceChain {
  LaplaceChain(float decay, int planes, wire::BitMapping mapping);

  float decay;
  int planes;
  std::array<int, 1 << wire::kMostPlanes> codes{};     ///< the bits of each bin
  std::array<float, 1 << wire::kMostPlanes> scales{};  ///< make each row of the table sum to 1
};

/// The paper's equation 14, for every line of a picture of `size`. `given` has the odds of each
/// bit, in the order of wire::Part::bit_planes(). `extrinsic` gets what the chain and all the other
/// bits of its line say of each.
void decode_lines(const LaplaceChain& chain, Direction direction, Size size,
                  std::span<const Odds> given, std::span<Odds> extrinsic);

}  // namespace rainfade::wyner_ziv
