// Keeps the buffers of datagrams that have gone, so that a steady stream allocates none.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade {

class BufferPool {
 public:
  /// An empty buffer: the one given back last, which is likeliest to be in the cache.
  Bytes take() {
    ++lent_;
    if (spare_.empty()) return {};
    Bytes buffer = std::move(spare_.back());
    spare_.pop_back();
    held_bytes_ -= footprint(buffer);
    buffer.clear();
    return buffer;
  }

  /// It keeps no more than it has lent, or a link that copies datagrams would fill it.
  void give(Bytes buffer) {
    if (lent_ == 0) return;
    --lent_;
    if (held_bytes_ + footprint(buffer) > kCapacityBytes) return;
    held_bytes_ += footprint(buffer);
    spare_.push_back(std::move(buffer));
  }

 private:
  static constexpr std::size_t kCapacityBytes = 16 << 20;

  static std::size_t footprint(const Bytes& buffer) { return buffer.capacity() + 64; }

  std::vector<Bytes> spare_;
  std::size_t held_bytes_ = 0;
  std::size_t lent_ = 0;
};

}  // namespace rainfade
