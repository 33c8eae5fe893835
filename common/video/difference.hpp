// The difference of two pictures as a picture, in which mid-grey stands for no change.
#pragma once

#include <algorithm>

#include "common/video/picture.hpp"

namespace rainfade {

/// `picture` plus `sign` times the distance of `other` from mid-grey, clipped to eight bits.
inline Picture offset_by(const Picture& picture, const Picture& other, int sign) {
  constexpr int kGrey = 128;
  Picture result(picture.size());
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = result.plane(index);
    for (int y = 0; y < plane.height; ++y) {
      std::transform(picture.plane(index).at(0, y), picture.plane(index).at(plane.width, y),
                     other.plane(index).at(0, y), plane.at(0, y),
                     [sign](int a, int b) { return std::clamp(a + sign * (b - kGrey), 0, 255); });
    }
  }
  result.extend_edges();
  return result;
}

inline Picture difference_of(const Picture& picture, const Picture& reference) {
  return offset_by(picture, reference, -1);
}

inline Picture sum_of(const Picture& reference, const Picture& difference) {
  return offset_by(reference, difference, 1);
}

}  // namespace rainfade
