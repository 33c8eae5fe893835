#include "sender/codecs/h263/packing.hpp"

#include <algorithm>
#include <cmath>

#include "sender/codecs/fragments.hpp"

namespace rainfade {

std::vector<ByteView> Packing::fragments(const h263::CodedPicture& coded) const {
  const std::size_t most = capacity();
  if (!coded.in_packs) return cut_into_fragments(coded.bytes, coded.sync_points, most);
  std::vector<ByteView> fragments;
  for (std::size_t begin = 0; begin < coded.bytes.size(); begin += fragments.back().size()) {
    const auto next = std::ranges::upper_bound(coded.sync_points, begin);
    const std::size_t end = next != coded.sync_points.end() ? *next : coded.bytes.size();
    fragments.push_back(ByteView(coded.bytes).subspan(begin, std::min(end - begin, most)));
  }
  return fragments;
}

std::size_t Packing::wire_bytes(const h263::CodedPicture& coded) const {
  std::size_t bytes = 0;
  for (const ByteView fragment : fragments(coded)) {
    bytes += wire::datagram_size(fragment.size(), protection, described);
  }
  return bytes;
}

double Packing::video_bytes(double wire_bytes) const {
  const double headers = std::ceil(wire_bytes / static_cast<double>(mtu)) *
                         static_cast<double>(wire::datagram_size(0, protection, described));
  return std::max((wire_bytes - headers) * protection.code_rate(), 1.0);
}

}  // namespace rainfade
