// Checksums: CRC-32C (Castagnoli) guards what crosses the wire, CRC-64 fingerprints pictures.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "common/base/bytes.hpp"

namespace rainfade {

inline constexpr std::size_t kCrcBytes = 4;

std::uint32_t crc32c(ByteView bytes);

/// `bytes` followed by their CRC-32C, most significant byte first.
Bytes with_crc(ByteView bytes);

/// Whether `bytes` end in the CRC that with_crc() would have given them.
bool crc_holds(ByteView bytes);

/// Continues the CRC-64 `so_far` over `bytes`.
std::uint64_t crc64(std::uint64_t so_far, ByteView bytes);
std::uint64_t crc64(std::uint64_t so_far, std::string_view text);

}  // namespace rainfade
