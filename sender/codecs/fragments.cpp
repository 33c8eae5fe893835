#include "sender/codecs/fragments.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/error.hpp"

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

void check_datagram_count(Size size, std::int64_t count, int limit) {
  if (count <= limit) return;
  throw InputError(
      fmt::format("a {} picture would need {} datagrams, and the limit is {}; raise link.mtu or "
                  "lower source.size",
                  to_string(size), count, limit));
}

}  // namespace rainfade
