// Memory for pictures, which is not zeroed.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <memory>

namespace rainfade {

using LargeBuffer = std::unique_ptr<std::uint8_t[]>;  // NOLINT(modernize-avoid-c-arrays)

/// Reading 224 rows side by side takes more small pages than a processor can keep track of, so
/// large ones are asked for. A kernel that has none ignores that.
inline LargeBuffer make_large_buffer(std::size_t size) {
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kLargePage = 2 << 20;
  // NOLINTNEXTLINE(modernize-avoid-c-arrays)
  LargeBuffer buffer = std::make_unique_for_overwrite<std::uint8_t[]>(size);
  void* start = buffer.get();
  if (size >= 2 * kLargePage && std::align(kPage, 1, start, size) != nullptr)
    madvise(start, size / kPage * kPage, MADV_HUGEPAGE);
  return buffer;
}

}  // namespace rainfade
