// Concealment by the vector recovery of Jung, Kim and Lee, "Robust Transmission of Video Data
// Stream over Wireless Network Based on Hierarchical Synchronization", for a chain of one
// macroblock.
#include <algorithm>

#include "receiver/conceal/boundary_match.hpp"
#include "receiver/conceal/concealer.hpp"

namespace rainfade {

void conceal_by_boundary(DecodedPicture& decoded, const Past& past) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::Kernels& kernels = h263::kernels();
  VectorSearch search;
  for (const int index : decoded.holes()) {
    const Position hole = grid.position(index);
    const auto is_evidence = [&](Position step) { return decoded.has(hole + step); };
    const auto mismatch = [&](MotionVector vector, int enough) {
      h263::compensate(kernels, decoded.picture, *past.picture, hole, vector);
      decoded.vectors[index] = vector;
      int sum = 0;
      for (const Position step : kSideSteps) {
        if (sum < enough && is_evidence(step))
          sum += side_mismatch(decoded, *past.picture, hole, step);
      }
      return sum;
    };
    decoded.vectors[index] = std::ranges::any_of(kSideSteps, is_evidence)
                                 ? search.run(decoded, hole, 1, mismatch)
                                 : MotionVector{};
    h263::compensate(kernels, decoded.picture, *past.picture, hole, decoded.vectors[index]);
  }
}

}  // namespace rainfade
