#include "receiver/codecs/h263/discontinuity.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

namespace rainfade::h263 {
namespace {

/// The mean step across a block's edge, in grey levels, that marks it as damaged. Chroma is the
/// smoother, so less will do.
constexpr int kLumaStep = 25;
constexpr int kChromaStep = 20;

struct Side {
  int dx;
  int dy;
};
constexpr std::array<Side, 4> kSides = {{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

/// How much larger the mean step across one side of a block is than the step just outside it.
int excess_step(ConstPlane plane, const BlockPlace& place, Side side) {
  const std::ptrdiff_t outward = side.dy * plane.stride + side.dx;
  const std::ptrdiff_t along = side.dx == 0 ? 1 : plane.stride;
  const std::uint8_t* edge =
      plane.at(place.x + (side.dx > 0 ? 7 : 0), place.y + (side.dy > 0 ? 7 : 0));
  int excess = 0;
  for (int i = 0; i < 8; ++i, edge += along) {
    excess += std::abs(edge[0] - edge[outward]) - std::abs(edge[outward] - edge[2 * outward]);
  }
  return excess / 8;
}

bool stands_out(const DecodedPicture& decoded, const Picture* reference, const BlockPlace& place) {
  const int side_length = macroblock_side(place.plane);
  int sides = 0;
  int stepped = 0;
  for (const Side side : kSides) {
    const int x = place.x + 8 * side.dx;
    const int y = place.y + 8 * side.dy;
    if (x < 0 || y < 0 || !decoded.has({x / side_length, y / side_length})) continue;
    int step = excess_step(decoded.picture.plane(place.plane), place, side);
    if (reference != nullptr) {
      step -= std::max(excess_step(reference->plane(place.plane), place, side), 0);
    }
    ++sides;
    if (step > (place.plane == 0 ? kLumaStep : kChromaStep)) ++stepped;
  }
  return stepped >= std::clamp(sides, 2, 3);
}

}  // namespace

void discard_discontinuities(DecodedPicture& decoded, const Picture* reference) {
  const MacroblockGrid grid = decoded.picture.grid();
  for (int index = 0; index < grid.count(); ++index) {
    if (decoded.trust[index] != Trust::kSuspect || decoded.modes[index] == Mode::kSkipped) continue;
    for (int block = 0; block < kBlocks; ++block) {
      if (stands_out(decoded, reference, BlockPlace(grid.position(index), block))) {
        decoded.trust[index] = Trust::kLost;
        decoded.faults.push_back(Fault::kDiscontinuity);
        break;
      }
    }
  }
}

}  // namespace rainfade::h263
