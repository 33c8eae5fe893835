#include "common/wire/header_run.hpp"

namespace rainfade::wire {
namespace {

/// The CRC and the code make two sealed headers differ in some thirty bytes, so one that is this
/// near to the expected header is that header.
constexpr int kMostWrongBytes = 8;

/// Enough to step over short runs of losses.
constexpr int kCandidates = 4;

int differing_bytes(ByteView sealed, ByteView received) {
  std::uint8_t count = 0;
  for (std::size_t i = 0; i < kSealedHeaderBytes; ++i) count += sealed[i] != received[i] ? 1 : 0;
  return count;
}

}  // namespace

void HeaderFollower::follow(const Datagram& datagram, std::size_t size) {
  const bool described = size > kSealedHeaderBytes + datagram.payload.size();
  const Header& header = datagram.header;
  if (!header.raw || header.end_of_stream || (described && !datagram.description)) return;
  if (!sealer_) sealer_.emplace();
  last_ = header;
  payload_bytes_ = datagram.payload.size();
}

std::optional<DatagramView> HeaderFollower::read(ByteView bytes) {
  if (!last_) return std::nullopt;
  const std::size_t plain_size = kSealedHeaderBytes + payload_bytes_;
  const bool described = bytes.size() == plain_size + kSealedRawDescriptionBytes;
  if (!described && bytes.size() != plain_size) return std::nullopt;
  Header header = *last_;
  for (int step = 0; step < kCandidates && header.fragment + 1 < kMostFragments; ++step) {
    ++header.sequence;
    ++header.fragment;
    if (differing_bytes(sealer_->seal(header, described), bytes) > kMostWrongBytes) continue;
    last_ = header;
    return DatagramView{header, nullptr, bytes.last(payload_bytes_)};
  }
  return std::nullopt;
}

}  // namespace rainfade::wire
