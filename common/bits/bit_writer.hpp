// Writes bits, most significant first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "common/base/bytes.hpp"

namespace rainfade {

class BitWriter {
 public:
  /// Appends `value`, which must fit in `count` bits, 0 to 32.
  void put(std::uint32_t value, int count) {
    pending_ = (pending_ << count) | value;
    pending_bits_ += count;
    if (pending_bits_ >= 32) flush_whole_bytes();
  }

  void put_flag(bool flag) { put(flag ? 1 : 0, 1); }

  /// Appends all that `other` holds.
  void append(const BitWriter& other) {
    for (const std::uint8_t byte : other.bytes_) put(byte, 8);
    put(other.pending_ & ((std::uint64_t{1} << other.pending_bits_) - 1), other.pending_bits_);
  }

  /// Appends zeros up to the next byte boundary.
  void align() { put(0, -pending_bits_ & 7); }

  std::size_t bit_count() const { return bytes_.size() * 8 + pending_bits_; }

  /// All that was written, padded with zeros to a whole byte. The writer is left empty.
  Bytes finish() {
    align();
    flush_whole_bytes();
    return std::exchange(bytes_, {});
  }

 private:
  void flush_whole_bytes() {
    while (pending_bits_ >= 8) {
      pending_bits_ -= 8;
      bytes_.push_back(static_cast<std::uint8_t>(pending_ >> pending_bits_));
    }
  }

  Bytes bytes_;
  std::uint64_t pending_ = 0;
  int pending_bits_ = 0;
};

}  // namespace rainfade
