#include "common/bits/crc.hpp"

#include <isa-l/crc.h>
#include <isa-l/crc64.h>

#include "common/bits/bit_reader.hpp"

namespace rainfade {

std::uint32_t crc32c(ByteView bytes) {
  // ISA-L only reads the buffer, though its signature does not say so.
  return ~crc32_iscsi(const_cast<std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size()), ~0U);
}

Bytes with_crc(ByteView bytes) {
  Bytes sealed(bytes.begin(), bytes.end());
  const std::uint32_t crc = crc32c(bytes);
  for (int shift = 24; shift >= 0; shift -= 8) {
    sealed.push_back(static_cast<std::uint8_t>(crc >> shift));
  }
  return sealed;
}

bool crc_holds(ByteView bytes) {
  return bytes.size() >= kCrcBytes &&
         crc32c(bytes.first(bytes.size() - kCrcBytes)) == BitReader(bytes.last(kCrcBytes)).peek(32);
}

std::uint64_t crc64(std::uint64_t so_far, ByteView bytes) {
  return crc64_ecma_refl(so_far, bytes.data(), bytes.size());
}

std::uint64_t crc64(std::uint64_t so_far, std::string_view text) {
  return crc64(so_far, ByteView(reinterpret_cast<const std::uint8_t*>(text.data()), text.size()));
}

}  // namespace rainfade
