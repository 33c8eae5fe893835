// Guesses how a lost macroblock moved: from the motion before it, after it and around it, weighed
// by how well each vector predicts the hole's boundary.
#pragma once

#include <optional>

#include "receiver/conceal/concealer.hpp"
#include "receiver/conceal/overlapped.hpp"

namespace rainfade {

struct HoleMotion {
  std::vector<Guess> guesses;     ///< the likeliest first; their weights add up to one
  std::optional<float> mismatch;  ///< the least on the boundary, in grey levels, if there is one
};

HoleMotion guess_motion(const DecodedPicture& decoded, const Past& past, Position hole);

}  // namespace rainfade
