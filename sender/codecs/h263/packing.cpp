#include "sender/codecs/h263/packing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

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

wire::Protection protection_for(const v1::FecSettings& fec, const fec::PuncturedCode* chosen) {
  if (fec.code() != "conv") return {};
  return {chosen != nullptr ? chosen : &fec::punctured_code(fec.rate()), fec.interleave(),
          fec.decision() == "soft"};
}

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
