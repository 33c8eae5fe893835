// Cuts a picture into the payloads of datagrams.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/base/bytes.hpp"
#include "common/video/format.hpp"

namespace rainfade {

/// Pieces of at most `capacity` bytes, in order. Each ends at the last of `sync_points` that fits,
/// if any does, so that the next can be decoded without it.
std::vector<ByteView> cut_into_fragments(ByteView picture, std::span<const std::size_t> sync_points,
                                         std::size_t capacity);

/// Throws InputError if an uncompressed picture of `size` needs more datagrams than `limit`.
void check_datagram_count(Size size, std::int64_t count, int limit);

}  // namespace rainfade
