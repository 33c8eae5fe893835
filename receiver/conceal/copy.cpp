#include "receiver/conceal/concealer.hpp"

namespace rainfade {

void conceal_by_copy(DecodedPicture& decoded, const Past& past) {
  const MacroblockGrid grid = decoded.picture.grid();
  const h263::Kernels& kernels = h263::kernels();
  for (const int index : decoded.holes()) {
    h263::compensate(kernels, decoded.picture, *past.picture, grid.position(index), {});
    decoded.vectors[index] = {};
  }
}

}  // namespace rainfade
