#include "common/base/large_buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <new>
#include <utility>

namespace rainfade {
namespace {

constexpr std::size_t kLeastKept = 4 << 20;
constexpr std::size_t kPageBytes = 4096;

/// The buffers released last. One of another size is pushed out in its turn.
struct Shelf {
  struct Kept {
    std::uint8_t* bytes = nullptr;
    std::size_t size = 0;
  };

  std::mutex mutex;
  std::array<Kept, 8> kept;
};

constinit Shelf shelf;

std::uint8_t* take_from_shelf(std::size_t size) {
  const std::scoped_lock lock(shelf.mutex);
  auto* found = std::ranges::find(shelf.kept, size, &Shelf::Kept::size);
  if (found == shelf.kept.end()) return nullptr;
  std::rotate(found, found + 1, shelf.kept.end());
  return std::exchange(shelf.kept.back(), {}).bytes;
}

}  // namespace

void ReleaseBuffer::operator()(std::uint8_t* bytes) const {
  if (size < kLeastKept) return operator delete(bytes);
  const std::scoped_lock lock(shelf.mutex);
  const Shelf::Kept oldest = std::exchange(shelf.kept.back(), {bytes, size});
  std::rotate(shelf.kept.begin(), shelf.kept.end() - 1, shelf.kept.end());
  if (oldest.bytes != nullptr) munmap(oldest.bytes, oldest.size);
}

LargeBuffer make_large_buffer(std::size_t size) {
  if (size < kLeastKept) return {static_cast<std::uint8_t*>(operator new(size)), {size}};
  if (std::uint8_t* kept = take_from_shelf(size)) return {kept, {size}};
  void* bytes = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (bytes == MAP_FAILED) throw std::bad_alloc();
  // Reading 224 rows side by side takes more small pages than a processor keeps track of.
  madvise(bytes, size, MADV_HUGEPAGE);
  for (std::size_t at = 0; at < size; at += kPageBytes) static_cast<volatile char*>(bytes)[at] = 0;
  return {static_cast<std::uint8_t*>(bytes), {size}};
}

}  // namespace rainfade
