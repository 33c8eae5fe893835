// Cuts a coded picture into the payloads of datagrams.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/settings/schema.hpp"
#include "common/wire/datagram.hpp"
#include "sender/codecs/h263/encoder.hpp"

namespace rainfade {

/// Pieces of at most `capacity` bytes, in order. Each ends at the last of `sync_points` that fits,
/// if any does, so that the next can be decoded without it.
std::vector<ByteView> cut_into_fragments(ByteView picture, std::span<const std::size_t> sync_points,
                                         std::size_t capacity);

/// Throws InputError if an uncompressed picture of `size` needs more datagrams than `limit`.
void check_datagram_count(Size size, std::int64_t count, int limit);

/// `chosen` is the code, where fec.rate is auto.
wire::Protection protection_for(const v1::FecSettings& fec,
                                const fec::PuncturedCode* chosen = nullptr);

/// How the datagrams of one picture are made up.
struct Packing {
  std::size_t capacity() const { return wire::payload_capacity(mtu, protection, described); }
  std::vector<ByteView> fragments(const h263::CodedPicture& coded) const;
  std::size_t wire_bytes(const h263::CodedPicture& coded) const;

  /// About how many bytes of video, at least one, fill `wire_bytes`.
  double video_bytes(double wire_bytes) const;

  std::size_t mtu = 0;
  wire::Protection protection;
  bool described = false;
};

}  // namespace rainfade
