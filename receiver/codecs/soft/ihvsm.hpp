// Huo's iterative horizontal-vertical scanline model: the rows and the columns of each 8x8 block
// are decoded in turn, and each direction takes the other's extrinsic odds as its prior.
#pragma once

#include "common/base/parallel.hpp"
#include "common/wire/description.hpp"
#include "receiver/codecs/soft/markov_model.hpp"

namespace rainfade::soft {

struct Scanlines {
  const MarkovModel* model;

  /// Rows, then columns, and so on. One is the paper's FOMM-SBSD, and two make an iteration.
  int passes;

  LineDecoder decode = decode_line;
  bool columns_first = false;
};

/// The passes that a Markov source model asks for.
Scanlines scanlines_for(wire::SourceModel kind, int iterations, const MarkovModel& model,
                        LineDecoder decode);

/// `odds` has the bits of a plane of `size`, in raster order. Each becomes its posterior.
void decode_scanlines(const Scanlines& how, Size size, std::span<Odds> odds,
                      const ForEach& for_each);

enum class Estimator : bool { kMmse, kMap };

/// Equation 4, or equations 1 and 3, from the posterior odds of eight bits to each sample.
void estimate_samples(std::span<const Odds> odds, Estimator estimator, Plane plane);

}  // namespace rainfade::soft
