// Overlapped motion compensation from several guesses at each macroblock's motion. The mean of the
// likely predictions has a smaller squared error than any one of them, and shows no block edges.
#pragma once

#include <vector>

#include "receiver/conceal/decoded_picture.hpp"

namespace rainfade {

struct Guess {
  MotionVector vector;
  float weight = 0;
};

/// For each macroblock, guesses whose weights add up to at most one.
using GuessField = std::vector<std::vector<Guess>>;

/// Fills the lost macroblocks, each of which must have a guess. A sample is predicted along the
/// guesses of the nine macroblocks around it, the nearer the more. Vectors may leave the picture.
void compensate_overlapped(DecodedPicture& decoded, const Picture& reference,
                           const GuessField& guesses);

}  // namespace rainfade
