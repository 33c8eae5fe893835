#include "sender/packetizer.hpp"

#include <algorithm>

namespace rainfade {

std::vector<ByteView> cut_into_fragments(ByteView picture, std::span<const std::size_t> sync_points,
                                         std::size_t capacity) {
  std::vector<ByteView> fragments;
  for (std::size_t begin = 0; begin < picture.size();) {
    std::size_t end = std::min(begin + capacity, picture.size());
    const auto beyond = std::ranges::upper_bound(sync_points, end);
    if (end < picture.size() && beyond != sync_points.begin() && beyond[-1] > begin)
      end = beyond[-1];
    fragments.push_back(picture.subspan(begin, end - begin));
    begin = end;
  }
  return fragments;
}

}  // namespace rainfade
